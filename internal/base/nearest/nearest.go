// Package nearest finds the known name that a mistyped one most likely meant. It imports nothing from
// this module.
package nearest

import (
	"fmt"
	"strings"
)

// longest bounds the runes compared, since the distance takes quadratic time.
const longest = 64

// Match returns the first of the known names that is nearest to name, ignoring case and outer spaces.
// It reports false if none is near enough to be a likely slip.
func Match(name string, known []string) (string, bool) {
	typed := fold(name)
	match, found := "", false
	least := 2 + len(typed)/4 // one more than the most edits that still make a slip
	for _, candidate := range known {
		meant := fold(candidate)
		if max(len(meant)-len(typed), len(typed)-len(meant)) >= least {
			continue
		}
		if edits := distance(typed, meant); edits < least && edits < max(len(typed), len(meant)) {
			match, found, least = candidate, true, edits
		}
	}
	if found {
		return match, true
	}
	return containing(string(typed), known)
}

// Hint returns `; did you mean "match"?` for the end of a message, or nothing if there is no match.
func Hint(name string, known []string) string {
	if match, ok := Match(name, known); ok {
		return fmt.Sprintf("; did you mean %q?", match)
	}
	return ""
}

// containing finds an abbreviation's name, or the name that was typed with a unit or suffix.
func containing(typed string, known []string) (string, bool) {
	const shortest = 3 // fewer letters are part of too many names
	for _, candidate := range known {
		meant := string(fold(candidate))
		if min(len(typed), len(meant)) >= shortest && (strings.Contains(meant, typed) || strings.Contains(typed, meant)) {
			return candidate, true
		}
	}
	return "", false
}

func fold(name string) []rune {
	runes := []rune(strings.ToLower(strings.TrimSpace(name)))
	return runes[:min(len(runes), longest)]
}

// distance counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func distance(a, b []rune) int {
	var rows [3][longest + 1]int
	for k := range len(b) + 1 {
		rows[0][k] = k
	}
	for i := 1; i <= len(a); i++ {
		row, above, twoAbove := &rows[i%3], &rows[(i+2)%3], &rows[(i+1)%3]
		row[0] = i
		for k := 1; k <= len(b); k++ {
			row[k] = 1 + min(above[k], row[k-1], above[k-1])
			if a[i-1] == b[k-1] {
				row[k] = min(row[k], above[k-1])
			}
			if i > 1 && k > 1 && a[i-1] == b[k-2] && a[i-2] == b[k-1] {
				row[k] = min(row[k], twoAbove[k-2]+1)
			}
		}
	}
	return rows[len(a)%3][len(b)]
}
