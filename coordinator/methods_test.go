package coordinator

import (
	"fmt"
	"path/filepath"
	"sync"
	"testing"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
)

// Recovery rests on two promises of every method: a kernel that writes says so, and the same replies
// lead to the same calls.
func TestEveryMethodSurvivesLossesAndResumes(t *testing.T) {
	t.Parallel()
	nodes, src := startNodes(t, 3), model(6)
	for _, method := range []lp.Method{
		lp.MethodAuto, lp.MethodNewton, lp.MethodDualNewton, lp.MethodPenalty, lp.MethodPenaltyExtended,
		lp.MethodPath, lp.MethodAffine, lp.MethodCombined, lp.MethodAlternative, lp.MethodExtragradient,
	} {
		for _, task := range []lp.Task{lp.TaskSolve, lp.TaskProject, lp.TaskProjectDual, lp.TaskRepair, lp.TaskFeasible, lp.TaskConflict} {
			o := lp.Options{Method: method, Task: task, MaxIterations: 25}
			if methods.Check(o) != nil {
				continue
			}
			t.Run(fmt.Sprint(method, " ", task), func(t *testing.T) {
				var want, resumed transcript
				if err := Solve(t.Context(), src, o, Config{}, want.use); err != nil {
					t.Fatal(err)
				}
				// In a fixed pool a worker that is cut off stays lost.
				pool, c := poolOf(0, nodes...), JobConfig{Journal: filepath.Join(t.TempDir(), "journal")}
				pool.fixed = true
				nodes[0].at(nodes[0].calls.Load()+midJob, nodes[0].cut)
				nodes[1].at(nodes[1].calls.Load()+4*midJob, nodes[1].cut)
				got := transcript{onColumn: sync.OnceFunc(nodes[1].cut)}
				if err := pool.Solve(t.Context(), src, o, c, got.use); err != nil {
					t.Fatal(err)
				}
				nodes[0].onCall.Store(nil)
				nodes[1].onCall.Store(nil)
				calls := pool.Stats().Calls
				if err := pool.Solve(t.Context(), src, o, c, func(a *methods.Answer) error {
					if again := pool.Stats().Calls - calls; again > 0 {
						t.Errorf("%d calls ran again", again)
					}
					return resumed.use(a)
				}); err != nil {
					t.Fatal(err)
				}
				if got.String() != want.String() || resumed.String() != want.String() {
					t.Errorf("after losses:\n%.300s\nresumed:\n%.300s\nin process:\n%.300s", &got, &resumed, &want)
				}
			})
		}
	}
}
