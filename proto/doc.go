// Package proto holds the gRPC definitions: worker.proto is what a coordinator asks of a worker, and
// jobs.proto is what a client asks of a coordinator. "go generate ./proto" writes their Go code to
// the internal packages that their go_package options name. The generator is a module of its own, so
// users never download it.
package proto

//go:generate go run -C tools . ..
