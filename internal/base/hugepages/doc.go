// Package hugepages puts a program's heap on huge pages, on Linux. Page faults are otherwise a third of a short solve's time on a
// virtual machine. Importing it has that effect, unless the user has set GOGC or limited the memory. It imports only syscall,
// so that it starts before the packages that allocate as they start.
package hugepages
