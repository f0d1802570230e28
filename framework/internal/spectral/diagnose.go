package spectral

import (
	"errors"
	"fmt"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// setback is a failure that a shorter step may avoid.
type setback struct {
	text string
	kind error
}

func (s *setback) Error() string { return s.text }

func (s *setback) Is(target error) bool { return target == sdk.ErrRetry || target == s.kind }

var (
	errUndefined = errors.New("a formula has no value")
	errNewton    = &setback{text: "Newton's method does not converge"}
	errSingular  = &setback{text: "the equations of a step are singular, as when a condition does not settle its unknown"}
)

func (s *system) outsideTable(cause error) error {
	return &setback{fmt.Sprintf("%v, at %s", cause, s.model.Where(s.time[0], nil)), errUndefined}
}

// notFinite finds the formula that has no value at the loaded state.
func (s *system) notFinite() error {
	report := func(what string, field, node int, value float64) error {
		text := fmt.Sprintf("the %s for %s gives %v at %s", what, s.model.Unknowns[field].Name, value, s.model.Where(s.time[0], s.place(node)))
		for f := 0; f < s.fields && !s.equations.affine; f++ {
			text += fmt.Sprintf(", %s = %.6g", s.model.Unknowns[f].Name, s.derivatives[0][f*s.nodes+node])
		}
		return &setback{text + "; look for a division by zero, or a root, power or logarithm of a negative number (max(…, 0) guards one)", errUndefined}
	}
	if vec.MaxAbs(s.derivatives[0]) < 1e100 {
		for side, g := range s.equations.conditions {
			for f := 0; g != nil && f < s.fields; f++ {
				if v := s.conditions[side].value.store[f : f+1]; !vec.Finite(v) {
					return report("boundary condition", f, side*(s.nodes-1), v[0])
				}
			}
		}
		rates := s.rates.value.store
		s.clearEnds(rates)
		for i := range rates {
			if !vec.Finite(rates[i : i+1]) {
				return report("equation", i/s.nodes, i%s.nodes, rates[i])
			}
		}
	}
	return &setback{text: "the solution overflows"}
}

// explain adds to the failure of a march what the system knows of its place and its remedy.
func (s *system) explain(err error) error {
	var stall *march.Stall
	if !errors.As(err, &stall) {
		return err
	}
	if errors.Is(stall, errUndefined) && s.equations.affine {
		return fault.Input("%w", stall.Cause)
	}
	u := s.derivatives[0]
	field, node, growth := 0, 0, 0.0
	for i, v := range u {
		if g := math.Abs(v) / s.least[i/s.nodes]; g > growth {
			field, node, growth = i/s.nodes, i%s.nodes, g
		}
	}
	name := s.model.Unknowns[field].Name
	if errors.Is(stall, errUndefined) && growth < 1e6 {
		return fault.Diverged("%w", stall.Cause)
	}
	if math.Abs(u[field*s.nodes+node]) < 0.5*max(-s.result.Low[field], s.result.High[field]) || growth < 10 {
		node = s.roughest()
		return fault.Diverged("the solution cannot be continued past %s: %w; end the run earlier, or smooth the equation there",
			s.model.Where(stall.T, s.place(node)), stall)
	}
	return fault.Diverged("%s blows up near %s, where it has reached %.3g; end the run before that time, or check the signs and sizes of the sources",
		name, s.model.Where(stall.T, s.place(node)), u[field*s.nodes+node])
}

// roughest is the node at which the loaded state changes fastest.
func (s *system) roughest() int {
	node, fastest := 1, 0.0
	for i, v := range s.rates.value.store {
		if speed := math.Abs(v) / s.scale[i/s.nodes]; speed > fastest && i%s.n > 0 && i%s.n < s.n-1 {
			node, fastest = i%s.nodes, speed
		}
	}
	return node
}
