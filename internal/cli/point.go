package cli

import "github.com/widelp/widelp/lp"

// ReadPoint reads the file of --point.
func ReadPoint(path string, _ func(string)) ([]lp.Entry, error) {
	return nil, Usagef("%s: points cannot be read yet", path)
}
