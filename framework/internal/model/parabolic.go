package model

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// trialPoints and trialTimes are how many places and times stand for all, before a run.
const trialPoints, trialTimes = 16, 8

// checkParabolic refuses equations that provably are not. The rest is for the solver to find as it goes.
func (c *compiler) checkParabolic() error {
	coupled := c.crossDiffuses()
	for i, u := range c.Unknowns {
		for _, v := range u.Net.Vars() {
			if v.Kind != formula.KindField || v.Order == 0 {
				continue
			}
			if err := c.checkCarried(i, v); err != nil {
				return err
			}
			if coupled || c.paired(i) || v != formula.Field(i, v.Axes[0], v.Axes[0]) {
				continue
			}
			if bounds := c.enclose(u.Rate.Partial(v)); bounds.Low < 0 && bounds.High <= 0 {
				return c.backward(i, "the coefficient of "+c.scope.Name(v)+" is negative", "everywhere from "+c.Where(c.Start, nil))
			}
		}
	}
	for _, i := range c.leaders {
		if bounds := c.enclose(c.rigidity(i, 0, 0)); bounds.Low < 0 && bounds.High <= 0 {
			return c.backward(i, "the fourth derivative of "+c.Unknowns[i].Name+" has the sign that amplifies short waves", "everywhere from "+c.Where(c.Start, nil))
		}
	}
	return c.checkGivenDiffusion()
}

// checkCarried checks a derivative v in the rate of an unknown, where neither diffuses.
func (c *compiler) checkCarried(i int, v formula.Var) error {
	u, other, at := c.Unknowns[i], c.Unknowns[v.Index], c.keyOfEquation(c.owner[i])
	switch {
	case u.Diffuses || other.Diffuses:
	case v.Index != i:
		return c.atValue(at, "the equation for %s holds %s, and neither %[1]s nor %[3]s diffuses, so the system makes waves and is not parabolic; "+
			"Rothe solves no waves, unless you add a small diffusion term to each",
			u.Name, c.scope.Name(v), other.Name)
	case len(c.Axes) > 1 && !c.Axes[v.Axes[0]].Periodic:
		return c.atValue(at, "%s drifts along %s without diffusing, which is supported in one dimension only; add a small diffusion term",
			u.Name, c.Axes[v.Axes[0]].Name)
	}
	return nil
}

// backward is the error for diffusion that runs against time.
func (c *compiler) backward(i int, cause, where string) error {
	if c.timeless(i) {
		return c.atValue(c.keyOfEquation(c.owner[i]), "the second derivatives of %s differ in sign, between directions or places, so the equation is not elliptic "+
			"but one for waves; Rothe solves parabolic and steady problems, and no waves", c.Unknowns[i].Name)
	}
	if c.Backward {
		return c.atValue(c.keyOfEquation(c.owner[i]), "%s %s, given that t runs backward, so the problem is ill-posed; change its sign, or let t rise", cause, where)
	}
	return c.atValue(c.keyOfEquation(c.owner[i]), "%s %s, which makes a backward heat equation, and that is ill-posed; "+
		"change its sign or, to start from a terminal condition, write t = [%g, %g]", cause, where, c.End, c.Start)
}

// checkGivenDiffusion tests the matrices of diffusion that do not depend on the solution, at points spread over the run.
func (c *compiler) checkGivenDiffusion() error {
	p := c.parabolicity(func(entries []*formula.Expr) bool {
		// Bounds have settled a single entry that is a constant.
		_, settled := entries[0].Constant()
		return (!settled || len(entries) > 1) &&
			!slices.ContainsFunc(entries, func(e *formula.Expr) bool { return e.Has(formula.KindField) || e.Has(formula.KindFunctional) })
	})
	if p == nil {
		return nil
	}
	points := c.Domain.Scatter(trialPoints, 0).Points
	batch := Batch{Count: min(len(points)/len(c.Axes), trialPoints), Sampler: initialSampler{c.Model, points}}
	clocks := []float64{c.Start}
	if p.Varies() {
		clocks = nil
		for k := range trialTimes {
			clocks = append(clocks, c.Start+(c.End-c.Start)*(float64(k)+0.5)/trialTimes)
		}
	}
	for _, clock := range clocks {
		found, err := p.find(clock, batch, nil)
		if err != nil {
			return err
		}
		if found != nil {
			unknown := 0
			if d := p.matrices[found.matrix]; !d.byUnknowns {
				unknown = d.index
			}
			return c.backward(unknown, p.describe(found.matrix), "at "+c.Where(clock, c.Point(batch, found.point)))
		}
	}
	return nil
}
