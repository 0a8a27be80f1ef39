# Times quantreg's pfn on FILE TAU M N, and prints the seconds and the sum of check losses.
args <- commandArgs(TRUE)
tau <- as.numeric(args[2])
width <- as.numeric(args[3]) + 1
data <- matrix(readBin(args[1], "double", width * as.numeric(args[4])), ncol = width, byrow = TRUE)
y <- data[, 1]
x <- data[, -1]
pfn <- quantreg::rq.fit.pfn
set.seed(1)
seconds <- system.time(fit <- suppressWarnings(pfn(x, y, tau)))[["elapsed"]]
residuals <- y - x %*% fit$coefficients
cat(seconds, sprintf("%.15g", sum(residuals * (tau - (residuals < 0)))), "\n")
