// Package version says which build this is. It imports nothing from this module.
package version

import (
	"cmp"
	"runtime/debug"
)

const module = "github.com/widelp/widelp"

// release is set by the linker in release archives.
var release string

// String is Known, or else "devel".
func String() string { return cmp.Or(Known(), "devel") }

// Known returns the release, else the module version that Go recorded, else "".
func Known() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Replace == nil && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return ""
}
