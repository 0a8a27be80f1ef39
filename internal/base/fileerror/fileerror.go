// Package fileerror words the errors of the file system. It imports nothing from this module.
package fileerror

import (
	"errors"
	"io/fs"
)

// Cause strips the operation and the path from an error, for a message that names the file itself.
func Cause(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}
