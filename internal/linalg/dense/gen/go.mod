module github.com/widelp/widelp/internal/linalg/dense/gen

go 1.26.0
