package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// smoothLeak is the share of an error in space that escapes being smoothed away, in a linear problem with no narrow features.
	smoothLeak = 1e-3
	// mostRinging is the tail, as a share of the range, beyond which ringing in a nonlinear problem may feed on itself, however soon it would fade.
	mostRinging = 3e-3
	// momentMargin is the factor of safety on what lasts of a cell's error.
	momentMargin = 10
	// undampedPeclet is the Péclet number beyond which the ripples that steps leave are not damped. They are
	// then kept rippleMargin times below the allowance in space, so that they do not pass for a lack of cells.
	undampedPeclet, rippleMargin = 1000, 30
	// With no diffusion at all, the ripples travel with a kink and add up, so the margin is at least the steps so far over rippleSteps.
	rippleSteps = 10
	// A drifting unknown must vary over a cell by leastVariation times its error. Less is noise, which smaller cells would only carry further.
	leastVariation = 8
	// remeasureEvery is the number of steps for which a reading of coefficients that vary serves.
	remeasureEvery = 5
	// roundingShare is the least error that can be asked of some values, as a share of them.
	roundingShare = 2e-13
	// leastRounding stands for that error where the values are zero, and leaves room to divide by it.
	leastRounding = 1e-280
	// gaussianFading is the 64 of Π span/64k, the fall of the Legendre coefficients of a Gaussian.
	gaussianFading = 64
)

// indicator estimates the error of each block by its highest Legendre coefficients, and weighs errors by how much of
// them will last until the next output. That is what lets a march pass cheaply through the first instants after a jump.
type indicator struct {
	grid   *grid
	model  *model.Model
	forms  *forms
	scales *estimate.Scales
	// leak is the share of an error in space that is assumed to escape being smoothed away.
	leak float64
	// wary is set if errors are to be weighed by how much a reaction may amplify them.
	wary bool

	// coefficients gives, for each unknown, its capacity and what multiplies u_xx, u_x and u in its equation.
	coefficients call
	// spreading is by block. It serves for so many steps more.
	spreading []spreading
	serves    int
	// steps counts those of the march.
	steps int
	modes [basis.Tails]float64
}

// spreading says how far errors can spread in a block.
type spreading struct {
	// diffusivity is the least D, and confinement is the 1/length² at which drift, reaction or the ends of the material stop errors.
	diffusivity, confinement float64
	// reaction is the fastest rate at which the block's own errors grow, if the indicator is wary.
	reaction float64
	// floor is the least size of the solution that counts against that growth.
	floor float64
	// undamped is set if drift far outruns diffusion.
	undamped bool
}

// begin readies the indicator for a march.
func (in *indicator) begin(wary bool) {
	in.steps = 0
	if in.leak = smoothLeak; !in.model.Linear || in.forms.peaked {
		in.leak = 1
	}
	if in.coefficients.program != nil && wary == in.wary {
		return
	}
	// The terms that come of expanding the derivative of a nonlinear flux neither carry nor grow anything, and vanish where the solution is level.
	level := map[formula.Var]*formula.Expr{}
	for f := 0; f < len(in.model.Unknowns) && (in.forms.steep || wary); f++ {
		level[formula.Field(f, 0)], level[formula.Field(f, 0, 0)] = formula.Const(0), formula.Const(0)
	}
	var exprs []*formula.Expr
	for f, u := range in.model.Unknowns {
		drift, reaction := u.Net.Partial(formula.Field(f, 0)), u.Net.Partial(formula.Field(f))
		if u.Diffuses {
			drift, reaction = drift.Substitute(level), reaction.Substitute(level)
		}
		if _, paired := in.model.Partner(f); paired {
			rigidity, confinement := in.model.Rigidity(f, 0)
			exprs = append(exprs, formula.Const(1), rigidity, formula.Const(0), formula.Neg(formula.Mul(rigidity, confinement)))
			continue
		}
		exprs = append(exprs, u.Capacity, u.Net.Partial(formula.Field(f, 0, 0)), drift, reaction)
	}
	in.wary, in.coefficients.program = wary, formula.Compile(exprs...)
}

// bind follows the grid to new cells.
func (in *indicator) bind() {
	g := in.grid
	in.coefficients.bind(&g.arguments, in.coefficients.program, 4*g.fields, 0, g.count)
	in.spreading, in.serves = vec.Resized(in.spreading, g.fields*g.cells), 0
}

// measure reads the spreading from the coefficients at a state, unless the last reading still serves.
func (in *indicator) measure(t float64, u []float64) {
	if in.serves--; in.serves >= 0 {
		return
	}
	if in.serves = remeasureEvery - 1; in.forms.constant {
		in.serves = math.MaxInt
	}
	g := in.grid
	g.load(t, u, 2)
	_ = in.coefficients.eval() // the march meets any failure of a formula again, and reports it
	vec.ZeroNotFinite(in.coefficients.store)
	for f := range g.fields {
		from, to := 0, 0 // the edges of the material
		for p := range g.cells {
			for ; to <= p || to < g.cells && !g.edges[to].material; to++ {
				if to == p {
					from = p
				}
			}
			in.spreading[f*g.cells+p] = in.spreadingOf(f, p, g.edges[to].x-g.edges[from].x)
		}
	}
}

// spreadingOf is that of a block in a material of some length.
func (in *indicator) spreadingOf(f, p int, length float64) (s spreading) {
	g, out := in.grid, in.coefficients.out[4*f:]
	capacity, second, first, own := g.inside(out[0], p), g.inside(out[1], p), g.inside(out[2], p), g.inside(out[3], p)
	_, heaviest := vec.Extremes(capacity)
	if in.wary && heaviest > 0 {
		s.reaction = slices.Max(own) / heaviest
	}
	conductivity, _ := vec.Extremes(second)
	if s.undamped = vec.MaxAbs(first)*length > undampedPeclet*max(conductivity, 0); conductivity > 0 {
		drift := smallest(first) / conductivity
		s.diffusivity, s.confinement = conductivity/max(heaviest, 0), 1/(length*length)+drift*drift+smallest(own)/conductivity
	}
	return s
}

func smallest(v []float64) float64 {
	least := math.Inf(1)
	for _, x := range v {
		if x = math.Abs(x); x < least {
			least = x
		}
	}
	return least
}

// tail is the size of the highest Legendre coefficients of a block.
func (in *indicator) tail(field int, values []float64) float64 {
	vec.MatVec(in.modes[:], in.grid.basis.Tail, basis.Tails, in.grid.centre(values))
	tail := math.Abs(in.modes[0]) + math.Abs(in.modes[1])
	if !in.forms.diffuses[field] { // its two highest modes may be absent by construction
		tail += math.Abs(in.modes[2]) + math.Abs(in.modes[3])
	}
	if in.forms.drifts[field] {
		low, high := vec.Extremes(values)
		tail = min(tail, (high-low)/leastVariation)
	}
	return tail
}

// span is (width/ℓ)², where ℓ is how far an error in a block spreads in the time ahead.
func (in *indicator) span(b int, width, ahead float64) float64 {
	s := &in.spreading[b]
	if ahead == 0 {
		return math.Inf(1)
	}
	return width * width * (1/in.model.Spread(b/in.grid.cells, s.diffusivity, ahead) + s.confinement)
}

// growth is how much an error in a block may be amplified. Ahead of a front that invades an unstable state,
// it grows as the solution does there, until that reaches full size or the run ends.
func (in *indicator) growth(b int, values []float64, t float64) float64 {
	reaction := in.spreading[b].reaction
	if !(reaction > 0) {
		return 1
	}
	f := b / in.grid.cells
	allowed := in.scales.Allowed[f]
	rounding := min(allowed.Step, allowed.Space) / max(roundingShare*vec.MaxAbs(values), leastRounding)
	return max(min(math.Exp(reaction*(in.model.End-t)), in.scales.Range[f]/max(smallest(values), in.spreading[b].floor), rounding), 1)
}

func (in *indicator) indicate(at march.Moment, u []float64, indicators []dae.Indicator) {
	if in.measure(at.T, u); in.wary {
		in.measureFloors(u)
	}
	in.steps++
	g, shares, age := in.grid, in.scales.Shares, at.Age()
	least := 0.0
	if !in.model.Linear {
		least = shares.Space / mostRinging
	}
	for f := range g.fields {
		for p := range g.cells {
			b := f*g.cells + p
			span, values := in.span(b, g.width(p), at.Ahead), g.block(u, b)
			step := min(max(age, span/4), 1)
			if in.forms.steep { // errors then do not conserve mass, and fade more slowly
				step = math.Sqrt(step)
			}
			// Gauss collocation keeps the moments of degree up to n − 4, so what lasts of its error
			// is the like coefficient of a Gaussian of width ℓ on the cell, Π span/64k.
			lasting := float64(momentMargin)
			for k := 1; k <= g.n/2-2; k++ {
				lasting *= span / float64(gaussianFading*k)
			}
			growth, out := in.growth(b, values, at.T), &indicators[b]
			out.Errors[0], out.Weights[0] = in.tail(f, values), growth*min(max(lasting, in.leak*step, least), 1)
			if out.StepWeight = growth * step; in.spreading[b].undamped {
				margin := float64(rippleMargin)
				if in.forms.drifts[f] {
					margin = max(margin, float64(in.steps)/rippleSteps)
				}
				out.StepWeight *= max(margin*shares.Step/shares.Space, 1)
			}
		}
	}
}
