//go:build unix

package coordinator

import "syscall"

// ownProcessGroup keeps the terminal's Ctrl-C from a child, even before it can ignore the signal.
func ownProcessGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
