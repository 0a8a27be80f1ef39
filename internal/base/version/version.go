// Package version says which build this is. It imports nothing from this module.
package version

import "runtime/debug"

const module = "github.com/widelp/widelp"

// release is set by the linker in release archives.
var release string

// String returns the release, else the module version that Go recorded, else "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
