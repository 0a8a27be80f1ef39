//go:build !unix

package textin

import "os"

func mapFile(*os.File) []byte { return nil }

func unmap([]byte) {}
