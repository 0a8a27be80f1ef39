package memory

// Room returns s with capacity for n more elements. It doubles, where append would add a quarter: fresh memory costs a short
// solve more than copying does, and five times the final size would be touched on the way.
func Room[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return doubled(s, n)
}

func doubled[T any](s []T, n int) []T {
	const gentleAbove = 1 << 22 // elements, past which the spare half would matter more
	return append(make([]T, 0, len(s)+max(n, cap(s)/4+cap(s)-len(s), min(len(s), max(gentleAbove, len(s)/4)))), s...)
}

// Sized returns n elements of any content, in the storage of s if they fit.
func Sized[T any](s []T, n int) []T { return Room(s[:0], n)[:n] }
