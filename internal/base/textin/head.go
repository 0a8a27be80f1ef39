package textin

import "os"

// Head returns up to the first n bytes of a regular file, and nothing for any other path. It does not open a pipe, whose bytes
// could be read only once.
func Head(path string, n int) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	head := make([]byte, n)
	n, _ = file.ReadAt(head, 0) // the file's reader will meet any fault
	return head[:n]
}
