package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// checkParabolic refuses equations that provably are not. The rest is for the solver to find as it goes.
func (c *compiler) checkParabolic() error {
	coupled := false
	for i, u := range c.Unknowns {
		for _, v := range u.Rate.Vars() {
			if v.Kind != formula.KindField || v.Order == 0 {
				continue
			}
			if err := c.checkCarried(i, v); err != nil {
				return err
			}
			coupled = coupled || v.Order == 2 && v.Index != i
		}
	}
	if coupled {
		return c.checkCrossDiffusion()
	}
	for i, u := range c.Unknowns {
		if !u.Diffuses {
			continue
		}
		if err := c.checkDiffusion(i); err != nil {
			return err
		}
	}
	return nil
}

// checkCarried checks a derivative v in the rate of an unknown, where neither diffuses.
func (c *compiler) checkCarried(i int, v formula.Var) error {
	u, other, at := c.Unknowns[i], c.Unknowns[v.Index], equationKey(c.owner[i])
	switch {
	case u.Diffuses || other.Diffuses:
	case v.Index != i:
		return c.atValue(at, "the equation for %s holds %s, and neither %[1]s nor %[3]s diffuses, so the system is not parabolic; add a small diffusion term to each",
			u.Name, c.scope.Name(v), other.Name)
	case len(c.Axes) > 1 && !c.Axes[v.Axes[0]].Periodic:
		return c.atValue(at, "%s drifts along %s without diffusing, which is supported in one dimension only; add a small diffusion term",
			u.Name, c.Axes[v.Axes[0]].Name)
	}
	return nil
}

// backward is the error for diffusion that runs against time.
func (c *compiler) backward(i int, cause, where string) error {
	if c.Backward {
		return c.atValue(equationKey(c.owner[i]), "%s %s, given that t runs backward, so the problem is ill-posed; change its sign, or let t rise", cause, where)
	}
	return c.atValue(equationKey(c.owner[i]), "%s %s, which makes a backward heat equation, and that is ill-posed; "+
		"change its sign or, to start from a terminal condition, write t = [%g, %g]", cause, where, c.End, c.Start)
}

func (c *compiler) checkDiffusion(i int) error {
	u := c.Unknowns[i]
	dims := len(c.Axes)
	// tensor holds the matrix of diffusion by rows, with nil for zero.
	tensor, mixed, doubtful, given := make([]*formula.Expr, dims*dims), false, false, true
	for _, v := range u.Rate.Vars() {
		if v.Kind != formula.KindField || v.Order < 2 {
			continue
		}
		a, b, entry := v.Axes[0], v.Axes[1], u.Rate.Partial(v)
		given = given && !entry.Has(formula.KindField)
		if a != b {
			tensor[a*dims+b], mixed = formula.Mul(formula.Const(0.5), entry), true
			continue
		}
		tensor[a*dims+a] = entry
		bounds := c.enclose(entry)
		if doubtful = doubtful || bounds.Low < 0; bounds.Low < 0 && bounds.High <= 0 {
			return c.backward(i, "the coefficient of "+c.scope.Name(v)+" is negative", "everywhere from "+c.Where(c.Start, nil))
		}
	}
	if !given || !mixed && !doubtful {
		return nil
	}
	cause := "the diffusion of " + u.Name + " is negative"
	if mixed {
		cause += " in some direction"
	}
	return c.everywhere(tensor, func(values []float64, where string) error {
		var eigen mat.EigenSym
		if eigen.Factorize(mat.NewSymDense(dims, values), false) {
			if rates := eigen.Values(nil); rates[0] < -1e-12*math.Abs(rates[dims-1]) {
				return c.backward(i, cause, where)
			}
		}
		return nil
	})
}

// checkCrossDiffusion wants no eigenvalue of the matrix of diffusion along an axis to have a negative real part.
func (c *compiler) checkCrossDiffusion() error {
	n := len(c.Unknowns)
	for axis := range c.Axes {
		var matrix []*formula.Expr
		for _, u := range c.Unknowns {
			for j := range n {
				matrix = append(matrix, u.Rate.Partial(formula.Field(j, axis, axis)))
			}
		}
		if slices.ContainsFunc(matrix, func(e *formula.Expr) bool { return e.Has(formula.KindField) }) {
			continue
		}
		err := c.everywhere(matrix, func(values []float64, where string) error {
			var eigen mat.Eigen
			if !eigen.Factorize(mat.NewDense(n, n, values), mat.EigenNone) {
				return nil
			}
			least, size := 0.0, 0.0
			for _, z := range eigen.Values(nil) {
				least, size = min(least, real(z)), max(size, math.Hypot(real(z), imag(z)))
			}
			if least < -1e-7*size {
				return c.backward(0, "the matrix of diffusion along "+c.Axes[axis].Name+" has a negative eigenvalue", where)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// everywhere judges the values of formulas of time and space, nil standing for zero, at points spread over the run.
func (c *compiler) everywhere(exprs []*formula.Expr, judge func(values []float64, where string) error) error {
	times, count := 1, 1
	for i, e := range exprs {
		switch {
		case e == nil:
			exprs[i] = formula.Const(0)
		case e.Has(formula.KindTime):
			times, count = 8, 16
		case e.Has(formula.KindSpace):
			count = 16
		}
	}
	dims := len(c.Axes)
	points := c.Domain.Scatter(count, 0).Points
	n := min(len(points)/dims, count)
	program, columns := formula.Compile(exprs...), make([][]float64, len(exprs))
	for i := range columns {
		columns[i] = make([]float64, n)
	}
	for k := range times {
		clock := c.Start + (c.End-c.Start)*(float64(k)+0.5)/float64(times)
		if times == 1 {
			clock = c.Start
		}
		// A table that is too short gives NaN, which is passed over here and reported later.
		_ = program.Eval(n, c.inputs(program, clock, points[:n*dims]), columns)
		for p := range n {
			values := make([]float64, len(exprs))
			for i := range values {
				values[i] = columns[i][p]
			}
			if slices.ContainsFunc(values, func(v float64) bool { return !finite(v) }) {
				continue
			}
			if err := judge(values, "at "+c.Where(clock, points[p*dims:][:dims])); err != nil {
				return err
			}
		}
	}
	return nil
}
