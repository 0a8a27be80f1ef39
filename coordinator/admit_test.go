package coordinator

import (
	"testing"

	"github.com/widelp/widelp/coordinator/internal/tenant"
)

func TestClaimsAreGrantedByRoomAndPriority(t *testing.T) {
	p := NewPool(PoolConfig{})
	p.Set([]Worker{{Boot: "a", Memory: 1000}, {Boot: "b", Memory: 1000}})
	want := func(j *job, bytes int64, granted bool) <-chan struct{} {
		t.Helper()
		missing, got, freed := p.claim(j, bytes)
		if got != granted || !got && missing <= 0 {
			t.Errorf("a claim of %d: granted %v, with %d missing", bytes, got, missing)
		}
		return freed
	}
	withPriority := func(priority int) *job { return &job{tenant: &tenant.Tenant{Priority: priority}} }
	huge, usual, urgent := withPriority(0), withPriority(0), withPriority(1)
	want(huge, 5000, true)
	want(withPriority(0), 10, true)
	want(urgent, 600, false)
	freed := want(usual, 600, false)
	p.release(huge, true)
	<-freed
	want(usual, 600, false)
	want(urgent, 600, true)
	want(usual, 400, true)
}
