package coordinator

import (
	"fmt"
	"testing"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
)

// BenchmarkTraffic counts the bytes of whole solves. The counts do not depend on the machine's speed,
// so -benchtime 1x is enough.
func BenchmarkTraffic(b *testing.B) {
	p, err := problem.Open(b.Context(), "planted:m=1000,n=5e6,density=0.01,seed=1", problem.Options{})
	if err != nil {
		b.Fatal(err)
	}
	defer p.Close()
	for _, method := range []lp.Method{lp.MethodAuto, lp.MethodNewton} {
		for _, workers := range []int{1, 2, 32} {
			b.Run(fmt.Sprintf("%s/workers=%d", method, workers), func(b *testing.B) {
				var stats Stats
				for b.Loop() {
					c := Config{Workers: workers, Stats: func(s Stats) { stats = s }}
					// One thread each gives the workers equal shares on any machine.
					if err := Solve(b.Context(), p.Source, lp.Options{Method: method, Threads: workers}, c, func(*methods.Answer) error { return nil }); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(stats.Passes), "passes")
				b.ReportMetric(float64(stats.BytesSent), "sent-B")
				b.ReportMetric(float64(stats.BytesReduced), "reduced-B")
			})
		}
	}
}

var blankKernel = pass.Define("test.blank", pass.Reads, func(_ *pass.Sweep, length *int, out *struct{ Sum []float64 }) error {
	out.Sum = make([]float64, *length)
	return nil
})

// BenchmarkCall times a call that computes nothing, on one local worker: the latency of a pass, and the
// bandwidth of a reduction.
func BenchmarkCall(b *testing.B) {
	children, err := startChildren(1, 1)
	defer children.stop()
	if err != nil {
		b.Fatal(err)
	}
	j := children.pool(nil).newJob(b.Context(), model(1), lp.Options{}, JobConfig{})
	j.scheduler = newScheduler(j, false)
	defer j.scheduler.shutDown(true)
	for _, length := range []int{1, 1000, 1000 * 1001 / 2} {
		b.Run(fmt.Sprintf("numbers=%d", length), func(b *testing.B) {
			b.SetBytes(8 * int64(length))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := blankKernel.Run(b.Context(), j, &length); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
