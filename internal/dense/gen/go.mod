module github.com/widelp/widelp/internal/dense/gen

go 1.26.0
