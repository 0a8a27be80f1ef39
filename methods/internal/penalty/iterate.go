package penalty

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/normal"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

const (
	reduction = 0.3 // Popov's factor for ε
	// ε falls only after a step at least this long, which shows that Newton's model holds.
	trustedStep = 0.3
	// Until it has first fallen, ε rises by this factor after each step shorter than blockedStep.
	rise, blockedStep = 10, 0.05
	// A run has stalled after this many steps at one ε, or once ε is this share of its natural size.
	maxStepsAtOneEpsilon = 80
	leastEpsilon         = 1e-24
	// Offset is folded into Base while it is more than this share of it.
	offsetShare = 1e-6
	// ε₃ is set as if duals were this many times their likely size, so that it does little but keep them finite.
	dualRoom = 1e3
)

// config turns the linear problem into a quadratic one, by weights that do not fall with ε.
type config struct {
	stiff   float64   // added to ε₁ on the model's columns
	elastic []float64 // added to ε₃; empty is zero
}

// iterate is a run of either method.
type iterate struct {
	state
	p               *core.Problem
	elastic, supple []float64 // ε₃ = elastic + supple·ε
	system          system
	costSize        float64 // 1 + ‖c‖
	natural         float64 // an ε at which y = 0 is near the saddle point

	at       *linear
	prepared bool      // whether the system holds at's Jacobian
	residual []float64 // Ψ of (3.3): b − Ax − ε₃y
	estimate criteria.Report

	step           float64 // the last
	near           bool
	lowered, spent int // how often ε has fallen, and the steps since it last did
}

// start returns the point y = 0, linearised.
func start(ctx context.Context, p *core.Problem, extended bool, c config) (*iterate, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return nil, err
	}
	m := p.Rows()
	it := &iterate{
		state: state{View: p.View, Name: p.NewVector(), Extended: extended, Stiff: c.stiff, RowSquares: profile.RowSquares(), Base: make([]float64, m)},
		p:     p, elastic: make([]float64, m), costSize: 1 + math.Sqrt(profile.CostSquares),
	}
	copy(it.elastic, c.elastic)
	if it.system.p = p; !p.Parameters.ConjugateGradients {
		it.system.solver = normal.NewSolver(m, p.Threads)
	}
	if err := it.chooseUnits(ctx, profile); err != nil {
		return nil, err
	}
	if extended {
		// The first columns are centred for the natural ε, whatever ε the steps then aim at.
		it.Epsilon = max(it.natural, p.Parameters.Epsilon)
		if _, err := startKernel.Run(ctx, p, &it.state); err != nil {
			return nil, err
		}
	}
	it.Epsilon = cmp.Or(p.Parameters.Epsilon, it.natural)
	return it, it.linearise(ctx)
}

// chooseUnits relates the three weights. Popov has ε₁ = ε₂, which suits an x of about 1, and so does a
// run with the user's ε. Otherwise x is measured against the size that the row limits suggest.
func (it *iterate) chooseUnits(ctx context.Context, profile *criteria.Profile) error {
	p, size := it.p, 1.0
	cost := cmp.Or(math.Sqrt(profile.CostSquares/float64(max(p.Header.Columns, 1))), 1)
	if p.Parameters.Epsilon == 0 {
typical, err := p.TypicalValue(ctx)
if err != nil {
return err
}
		size = path.T("X", 100) * typical
if it.Stiff > 0 || floats.Norm(it.elastic, 1) > 0 {
size = path.T("XQ", 1)*typical
}
	}
	it.Soft, it.natural = 1/(size*size), path.T("E", 1)*cost*size
	room := path.T("room", dualRoom) * cost
	it.supple = floats.ScaleTo(make([]float64, p.Rows()), 1/(room*room), it.RowSquares)
	return nil
}

var forgetKernel = pass.Define("penalty.forget", pass.Writes, func(s *pass.Sweep, name *string, _ *struct{}) error {
	s.Forget(*name)
	*weightsOf(s, *name) = core.Vector{}
	return nil
})

// close frees what the shards keep. Failing to is harmless, since that goes with the job.
func (it *iterate) close() { _, _ = forgetKernel.Run(it.p.Steady, it.p.Share(0), &it.Name) }

func (it *iterate) elasticity(row int) float64 { return it.elastic[row] + it.supple[row]*it.Epsilon }

func (it *iterate) duals() []float64 {
	y := slices.Clone(it.Base)
	if it.Offset != nil {
		floats.Add(y, it.Offset)
	}
	return y
}

func (it *iterate) linearise(ctx context.Context) error {
	p := it.p
	at, err := lineariseKernel.Run(ctx, p, &lineariseArgs{it.state, p.Parameters.ConjugateGradients})
	if err != nil {
		return err
	}
	it.at, it.prepared, it.residual = at, false, make([]float64, p.Rows())
	violation := make([]float64, p.Rows())
	for i, y := range it.duals() {
		violation[i] = p.B[i] - at.Activity[i] - it.elastic[i]*y
		it.residual[i] = p.B[i] - at.Activity[i] - it.elasticity(i)*y
	}
	objective := p.Header.Offset + at.Objective
	it.estimate = criteria.Report{
		Objective: objective, Primal: p.RowResidual(violation), Dual: math.Sqrt(at.CorrectionSquares) / it.costSize,
		Gap: at.Sides * it.Epsilon / (1 + 2*math.Abs(objective)),
	}
	return nil
}

func (it *iterate) log(stage string) {
	it.p.Log(stage, it.estimate, fmt.Sprintf("ε %.1e  ‖Ψ‖ %.1e  step %.2g", it.Epsilon, floats.Norm(it.residual, 2), it.step))
}

// direction returns Δy of Newton's step towards the saddle point for ε + change. The equations are
// linearised in ε too, so the step follows the path of saddle points instead of leaving it.
func (it *iterate) direction(ctx context.Context, change, centring float64) ([]float64, error) {
	rhs := it.duals()
	for i, y := range rhs {
		rhs[i] = centring*(it.residual[i]-it.at.Push[i]) - change*(it.at.Drift[i]+it.supple[i]*y)
	}
	const huge = 1e150 // its square is still finite
	if !(floats.Norm(rhs, 1)+it.estimate.Worst() < huge) {
		return nil, fmt.Errorf("%w: the iterates overflow", core.ErrStalled)
	}
	if !it.prepared {
		if err := it.p.Iterate(ctx); err != nil {
			return nil, err
		}
		diagonal := floats.AddScaledTo(make([]float64, len(rhs)), it.elastic, it.Epsilon, it.supple)
		if err := it.system.prepare(ctx, it.state, &it.at.Jacobian, diagonal); err != nil {
			return nil, err
		}
		it.prepared = true
	}
	return it.system.solve(ctx, rhs)
}

// trusted reports whether the last step showed the point to be near the path.
func (it *iterate) trusted() bool { return it.near }

// next makes one iteration. Popov's feedback lowers ε whenever ‖Ψ‖ is below the trigger; here the last
// step must also have been long.
func (it *iterate) next(ctx context.Context) error {
	if it.spent++; it.spent > maxStepsAtOneEpsilon || it.Epsilon < leastEpsilon*it.natural {
		return fmt.Errorf("%w at ε = %.1e", core.ErrStalled, it.Epsilon)
	}
	it.near = it.step >= path.T("trust", 0.7)
	if !it.Extended {
		d, err := it.direction(ctx, 0, 1)
		if err != nil {
			return err
		}
		allowed := path.T("dec", 1) + path.T("decm", 0.3)*float64(len(d))
		if it.estimate.Gap < math.Sqrt(it.p.Tolerance) && it.spent < int(path.T("sp", 4)) {
			allowed = path.T("fine", 1e-3)
		}
		it.near = floats.Dot(d, it.residual)/it.Epsilon < allowed
	}
	var change float64
	if it.trusted() && floats.Norm(it.residual, 2) < cmp.Or(it.p.Parameters.EpsilonTrigger, math.Inf(1)) {
		change, it.lowered, it.spent = (reduction-1)*it.Epsilon, it.lowered+1, 0
	}
	centring := 1.0
	if change != 0 && !it.Extended {
		centring = path.T("cen", reduction)
	}
	direction, err := it.direction(ctx, change, centring)
	if err != nil {
		return err
	}
	if it.Extended {
		it.step, err = it.advance(ctx, direction, change)
		it.Epsilon += change
	} else {
		it.Epsilon += change
		it.step, err = it.search(ctx, direction)
	}
	if err != nil {
		return err
	}
	it.moveDuals(direction)
	if it.lowered == 0 && it.step < blockedStep && it.Epsilon < it.natural {
		it.Epsilon *= rise
	}
	return it.linearise(ctx)
}

func (it *iterate) moveDuals(direction []float64) {
	floats.Scale(it.step, direction)
	if it.Offset != nil {
		floats.Add(direction, it.Offset)
	}
	if it.Offset = direction; floats.Norm(direction, 2) > offsetShare*floats.Norm(it.Base, 2) {
		it.Base, it.Offset = it.duals(), nil
	}
}

// audit measures the current point as one of the linear problem on, and stores it in on's spare vector.
func (it *iterate) audit(on *core.Problem) (*core.Point, error) {
	return auditor.Store(on.Steady, on, moveArgs{State: it.state}, on.Spare(), it.duals())
}

// auditLimit is audit for the point that the path is heading for, whose error is of the order of ε².
func (it *iterate) auditLimit(ctx context.Context, on *core.Problem, reach float64) (*core.Point, error) {
	direction, err := it.direction(ctx, -reach*it.Epsilon, 1)
	if err != nil {
		return nil, err
	}
	duals := it.duals()
	floats.Add(duals, direction)
	return auditor.Store(on.Steady, on, moveArgs{it.state, direction, -reach * it.Epsilon}, on.Spare(), duals)
}
