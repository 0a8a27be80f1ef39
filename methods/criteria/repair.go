package criteria

import (
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/lp"
	"gonum.org/v1/gonum/floats"
)

// Shifted returns the header of a repaired model. A positive shift raises its row's upper limit, a
// negative one lowers the lower, and either moves both limits of an equality.
func Shifted(h *lp.Header, shift []float64) lp.Header {
	out := *h
	out.RowLower, out.RowUpper = slices.Clone(h.RowLower), slices.Clone(h.RowUpper)
	for i, v := range shift {
		equality := h.RowLower[i] == h.RowUpper[i]
		if v < 0 || equality {
			out.RowLower[i] += v
		}
		if v > 0 || equality {
			out.RowUpper[i] += v
		}
	}
	return out
}

// CheckLeast returns nil if y proves that the model needs a change of its row limits of the given
// 2-norm. A change h alters the certificate's value V by at most ‖h‖·‖y‖, so none below V/‖y‖ will do.
func (f *Farkas) CheckLeast(h *lp.Header, y []float64, change, tolerance float64) error {
	if change == 0 {
		return nil
	}
	if err := f.Check(h, y, tolerance); err != nil {
		return fmt.Errorf("the change to the row limits is not shown to be needed: %w", err)
	}
	value, magnitude := f.Value, f.Magnitude
	for i, multiplier := range y {
		if multiplier != 0 {
			term := multiplier * interval.Pushed(multiplier, h.RowLower[i], h.RowUpper[i])
			value, magnitude = value+term, magnitude+math.Abs(term)
		}
	}
	return judgeChange("row limits", change, value, magnitude, floats.Norm(y, 2), tolerance)
}

// CheckLeast returns nil if the ray, whose 2-norm is length, proves that the model needs a change of its
// costs of the given 2-norm. A smaller change than its gain over its length leaves it improving.
func (r *Ray) CheckLeast(h *lp.Header, length, change, tolerance float64) error {
	if change == 0 {
		return nil
	}
	if err := r.Check(h, tolerance); err != nil {
		return fmt.Errorf("the change to the costs is not shown to be needed: %w", err)
	}
	return judgeChange("costs", change, -Sign(h)*r.Cost, r.Magnitude, length, tolerance)
}

func judgeChange(what string, change, value, magnitude, length, tolerance float64) error {
	if !(change <= (value+significant*magnitude)/length+tolerance*change) {
		return fmt.Errorf("the %s change by %.10g, but only %.10g is shown to be needed", what, change, value/length)
	}
	return nil
}
