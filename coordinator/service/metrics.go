package service

import (
	"math"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/widelp/widelp/coordinator"
	"github.com/widelp/widelp/coordinator/internal/store"
	"github.com/widelp/widelp/internal/cluster/jobspb"
	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/lp"
)

// metrics are those that the runner sets. The others are read from the pool and the queue at a scrape.
type metrics struct {
	finished          *prometheus.CounterVec
	primal, dual, gap prometheus.Gauge
}

func newMetrics(registry prometheus.Registerer, pool *coordinator.Pool, q *queue) *metrics {
	with := promauto.With(prometheus.WrapRegistererWithPrefix("widelp_", registry))
	counter := func(name, help string, of func(coordinator.Stats) int64) {
		with.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help}, func() float64 { return float64(of(pool.Stats())) })
	}
	counter("passes_total", "Passes over the columns, as the results of jobs count them.", func(s coordinator.Stats) int64 { return s.Passes })
	counter("reduced_bytes_total", "Bytes of partial results received.", func(s coordinator.Stats) int64 { return s.BytesReduced })
	counter("sent_bytes_total", "Bytes of columns and vectors sent to workers.", func(s coordinator.Stats) int64 { return s.BytesLoaded + s.BytesSent })
	counter("recoveries_total", "Workers lost while they held shards.", func(s coordinator.Stats) int64 { return s.Recoveries })
	counter("resumed_calls_total", "Calls answered from a journal after a restart.", func(s coordinator.Stats) int64 { return s.Resumed })
	with.NewCounterFunc(prometheus.CounterOpts{Name: "factorisations_total", Help: "Hessians factored."}, func() float64 {
		count, _ := normal.Factored()
		return float64(count)
	})
	with.NewCounterFunc(prometheus.CounterOpts{Name: "factorisation_seconds_total", Help: "Time spent factoring them."}, func() float64 {
		_, total := normal.Factored()
		return total.Seconds()
	})

	for _, state := range []string{workerReady, workerFaulty} {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: "workers", Help: "Workers in the cluster.", ConstLabels: prometheus.Labels{"state": state}},
			func() float64 {
				return count(workers(pool), func(w *jobspb.Worker) bool { return w.GetState() == state })
			})
	}
	total := func(options prometheus.GaugeOpts, of func(*job) int64) {
		with.NewGaugeFunc(options, func() float64 { return float64(q.total(of)) })
	}
	for name, state := range map[string]jobspb.Job_State{
		"queued": jobspb.Job_STATE_QUEUED, "waiting": jobspb.Job_STATE_WAITING, "running": jobspb.Job_STATE_RUNNING,
	} {
		total(prometheus.GaugeOpts{Name: "jobs", Help: "Unfinished jobs.", ConstLabels: prometheus.Labels{"state": name}}, func(j *job) int64 {
			if j.state == state {
				return 1
			}
			return 0
		})
	}
	total(prometheus.GaugeOpts{Name: "pending_nonzeros", Help: "Nonzeros of the unfinished jobs that have been read."}, func(j *job) int64 { return j.size.Nonzeros })
	missing := func(j *job) int64 { return j.tenant.Missing.Load() }
	total(prometheus.GaugeOpts{Name: "missing_memory_bytes", Help: "Memory that waiting jobs lack on the workers."}, missing)
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "wanted_memory_bytes", Help: "Memory that the workers need for the started jobs."}, func() float64 {
		wanted, short := q.total(func(j *job) int64 { return j.tenant.Needed.Load() }), q.total(missing)
		if short > 0 {
			for _, w := range pool.Workers() {
				short += w.Memory
			}
		}
		return float64(max(wanted, short))
	})
	residual := with.NewGaugeVec(prometheus.GaugeOpts{Name: "residual", Help: "Relative residuals of the job that last made progress."}, []string{"kind"})
	m := &metrics{
		finished: with.NewCounterVec(prometheus.CounterOpts{Name: "jobs_finished_total", Help: "Jobs that have finished."}, []string{"status"}),
		primal:   residual.WithLabelValues("primal"), dual: residual.WithLabelValues("dual"), gap: residual.WithLabelValues("gap"),
	}
	m.progress(lp.Progress{PrimalResidual: math.NaN(), DualResidual: math.NaN(), Gap: math.NaN()})
	for _, status := range []lp.Status{
		lp.Optimal, lp.Feasible, lp.Repaired, lp.Infeasible, lp.Unbounded, lp.IterationLimit, lp.TimeLimit, lp.Stalled, lp.Cancelled, lp.Failed,
	} {
		m.finished.WithLabelValues(string(status))
	}
	q.ended = m.ended
	return m
}

// total sums over the unfinished jobs.
func (q *queue) total(of func(*job) int64) (sum int64) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for _, j := range q.pending {
		sum += of(j)
	}
	return sum
}

func count[T any](items []T, matches func(T) bool) (n float64) {
	for _, item := range items {
		if matches(item) {
			n++
		}
	}
	return n
}

func (m *metrics) progress(line lp.Progress) {
	m.primal.Set(line.PrimalResidual)
	m.dual.Set(line.DualResidual)
	m.gap.Set(line.Gap)
}

func (m *metrics) ended(outcome *store.Outcome) {
	known := func(v *float64) float64 {
		if v == nil {
			return math.NaN()
		}
		return *v
	}
	r := &outcome.Result
	m.progress(lp.Progress{PrimalResidual: known(r.PrimalResidual), DualResidual: known(r.DualResidual), Gap: known(r.Gap)})
	m.finished.WithLabelValues(string(r.Status)).Inc()
}
