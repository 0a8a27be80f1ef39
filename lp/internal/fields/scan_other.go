//go:build !amd64 || noasm

package fields

func scan(w *Window, text []byte) int { return scanWords(w, text) }
