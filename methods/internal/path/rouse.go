package path

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// dormancy is the coordinator's part of the dormant columns' state.
type dormancy struct {
	awake int64
	taken float64 // the last dual step
}

// dormantWeight returns the scaled diagonal term that stands for the dormant columns.
func (it *Iterate) dormantWeight() float64 {
	switch {
	case it.dormant == nil:
		return 0
	case it.firstBarrier == 0:
		return firstTrust
	}
	typicalDual := it.firstBarrier / it.typicalSlack
	return trust * it.barrier / (typicalDual * typicalDual)
}

// choose decides which columns start awake.
func (it *Iterate) choose(ctx context.Context) error {
	p := it.p
	args := &bidArgs{Shape: it.shape, PerRow: firstPerRow + firstExtra/p.Rows()}
	if p.Rows() <= fewRows {
		args.PerRow, args.ByLot = args.PerRow+1, 1
	}
	bids, err := bidKernel.Run(ctx, p.Columns(), args)
	if err != nil {
		return err
	}
	const sleepless = 4 // at most one column in this many may be unable to lie dormant
	if bids.Awake > p.Header.Columns/sleepless {
		return ErrCrowded
	}
	out, err := chooseKernel.Run(ctx, p.Share(0), &chooseArgs{it.shape, bids.Least})
	if err == nil {
		it.dormant = &dormancy{awake: out.Awake}
	}
	return err
}

// rouse wakes the columns that most threaten a direction, and shortens its steps for the others.
func (it *Iterate) rouse(ctx context.Context, d direction) (direction, error) {
	p := it.p
	full := floats.AddTo(make([]float64, p.Rows()), it.Duals, d.duals)
	threats, err := threatKernel.Run(ctx, p.Columns(), &threatArgs{it.shape, it.dormant.taken, full, min(longestHorizon, d.dual*horizon)})
	if err != nil {
		return d, err
	}
	args := &wakeArgs{Shape: it.shape, RowScale: it.rowScale}
	quota := wakePerRow*float64(p.Rows()) + wakeExtra + wakeGrowth*float64(it.dormant.awake)
	// A basis has at most m columns between their bounds, so the rest of these belong on the upper one.
	displaced := max(0, it.at.High-float64(p.Rows()))
	quota += displaced / 2
	room := quota
	for ; args.Cell < stepCells; args.Cell++ {
		count := threats.Cells[args.Cell]
		if count > room {
			if n := float64(p.Header.Columns); displaced > min(crowdPerRow*float64(p.Rows())+n/200, n/10) {
				return d, ErrCrowded
			}
			args.Share = room / count
			if cut := dormantStandoff * cellStart(args.Cell); cut < d.dual {
				d.primal *= math.Sqrt(cut / d.dual)
				if d.dual = cut; it.coupled() {
					d.primal = cut
				}
			}
			break
		}
		room -= count
	}
	it.dormant.taken = d.dual
	if room == quota && args.Cell == stepCells {
		return d, nil
	}
	args.Step, args.Barrier = d.dual, it.barrierAfter(d.reach, d.primal, d.dual)
	args.LeastDual = leastWokenDual * math.Sqrt(args.Barrier*it.firstBarrier) / it.typicalSlack
	out, err := wakeKernel.Run(ctx, p.Share(0), args)
	if err == nil {
		it.dormant.awake = out.Awake
	}
	return d, err
}
