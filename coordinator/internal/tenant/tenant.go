// Package tenant is what the job service and a pool tell each other of a job that shares the workers with others. It imports
// nothing from this module.
package tenant

import (
	"context"
	"sync/atomic"
)

// Tenant is one job's.
type Tenant struct {
	Priority int          // the greater is given memory first
	Calls    atomic.Int64 // that workers have run for it
	Needed   atomic.Int64 // about how many bytes the workers need for it
	Missing  atomic.Int64 // about how many more bytes the workers would need, while it waits for memory
}

type key struct{}

// With returns the context of a job's solve.
func With(ctx context.Context, t *Tenant) context.Context { return context.WithValue(ctx, key{}, t) }

// Of returns the tenant of a context, or a new one.
func Of(ctx context.Context) *Tenant {
	if t, ok := ctx.Value(key{}).(*Tenant); ok {
		return t
	}
	return new(Tenant)
}
