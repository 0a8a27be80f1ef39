package coordinator

import "syscall"

// ownProcessGroup keeps the console's Ctrl-C from a child.
func ownProcessGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
