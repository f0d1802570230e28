package tensor

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/framework/internal/march"
)

const (
	// grading is the share of a cell that is cut off beside a wall, where it holds a layer or a singularity.
	// twoSided is that share at each end of a cell between two walls.
	grading, twoSided = 0.25, 0.2
	// narrowest is the least width of a cell, as a share of its axis, whose eigenvalues rounding leaves alone.
	narrowest = 1e-7
	// mostOrder is that of the last pass that raises the order. Later ones halve the cells.
	mostOrder = 16
	// mostNodes bounds those of one axis, whose transforms cost in proportion to their number, and its eigenproblem to the cube.
	mostCellNodes, mostWaveNodes = 700, 1600
	// leastGrowth and mostGrowth bound the factor by which a series is lengthened.
	leastGrowth, mostGrowth = 1.12, 1.6
	// leastWaveError is the share of the range below which the highest modes are rounding.
	leastWaveError = 1e-13
	// narrowWindow is the share of an unknown's range below which a change in a formula could lie between two nodes.
	narrowWindow = 0.02
	// Cut cells are the better choice once GMRES has failed so often on one grid, or takes so many products for a solve in the plane.
	mostFailures, mostMeanProducts = 20, 40
)

func waveOrder(least float64) int { return int(kronecker.CircleOf(least)) }

// finer is the division of the next pass, which is several times more accurate everywhere.
func (d division) finer() division {
	const waveGrowth = 1.15
	switch {
	case d.family != legendre:
		d.order = waveOrder(waveGrowth * float64(d.order))
	case d.order < mostOrder-1: // by two, since a solution that is even in a cell gains nothing from one
		d.order += 2
	default:
		edges := []float64{d.edges[0]}
		for cell := range d.cells() {
			edges = append(edges, d.edges[cell]+d.width(cell)/2, d.edges[cell+1])
		}
		d.edges = edges
	}
	return d
}

// need is the worst block in a slab of cells.
type need struct {
	// excess is its lasting error over what is allowed, and ratio how slowly its modes fall.
	excess, ratio float64
}

func (d *discretisation) Refine(step dae.Step, _ []float64, indicators []dae.Indicator) (march.Transfer, error) {
	if !step.Thorough {
		return nil, nil
	}
	if err := d.checkSuited(); err != nil {
		return nil, err
	}
	divisions, changed, cells := d.divisions(), false, d.Cells()
	for k, a := range d.axes {
		needs := make([]need, a.cells())
		for b := range indicators {
			allowed := d.scales.Allowed[b/cells].Space
			if a.family != legendre && !d.scales.Probing {
				allowed = d.waveAllowed(b / cells)
			}
			excess := indicators[b].Errors[k] * indicators[b].Weights[k] / allowed
			if n := &needs[d.place(b % cells)[k]]; excess > n.excess {
				*n = need{excess, d.ratios[b][k]}
			}
		}
		divisions[k] = a.refined(needs, d.survey.axes[k].walls)
		changed = changed || divisions[k].size() != a.size()
	}
	if !changed {
		return nil, nil
	}
	if err := d.admit(d.equations, divisions); err != nil {
		return nil, err
	}
	return d.change(step.T, divisions), nil
}

// waveAllowed is the error that a series may have. A few more modes cost little, so it gets no discount for pessimism.
func (d *discretisation) waveAllowed(f int) float64 {
	return max(d.scales.Allowed[f].Space*d.waveShare/d.scales.Shares.Space, leastWaveError*d.scales.Range[f])
}

// change moves to other axes at a time.
func (d *discretisation) change(t float64, divisions []division) march.Transfer {
	old := d.grid
	for k, a := range old.axes {
		d.histories[k].note(a.division, t)
	}
	d.lay(d.equations, d.engine, divisions)
	return d.transferFrom(old)
}

// refined splits the cells that need it, or lengthens a series.
func (d division) refined(needs []need, walls []float64) division {
	// Once one cell must be split, those that soon would are too, since each change of an axis costs an eigenproblem.
	const soon = 0.7
	if !slices.ContainsFunc(needs, func(n need) bool { return n.excess > 1 }) {
		return d
	}
	if n := needs[0]; d.family != legendre {
		growth := 1 + math.Log(n.excess)/math.Log(1/min(n.ratio, 0.99))/bands
		d.order = waveOrder(min(max(growth, leastGrowth), mostGrowth) * float64(d.order))
		return d
	}
	edges := []float64{d.edges[0]}
	for cell, n := range needs {
		from, to := d.edges[cell], d.edges[cell+1]
		if width := to - from; n.excess > soon && grading*width > narrowest*max(d.length(), math.Abs(from)/1e4) {
			switch low, high := slices.Contains(walls, from), slices.Contains(walls, to); {
			case n.ratio <= rough || !low && !high:
				edges = append(edges, from+width/2)
			case low && high:
				edges = append(edges, from+twoSided*width, to-twoSided*width)
			case low:
				edges = append(edges, from+grading*width)
			default:
				edges = append(edges, to-grading*width)
			}
		}
		edges = append(edges, to)
	}
	d.edges = edges
	return d
}

// transferFrom is exact where a new axis holds every function of the old, and elsewhere is a projection.
func (s *system) transferFrom(old *grid) march.Transfer {
	matrices := make([]*kronecker.Matrix, s.dims)
	for k, a := range s.axes {
		switch from := old.axes[k]; {
		case a == from:
		case a.family == from.family && a.size() > from.size():
			matrices[k] = kronecker.Banded(from.interpolation(a.nodes, 0), a.order)
		default:
			matrices[k] = kronecker.Dense(kronecker.Times(a.synthesis(a.nodes, 0), from.projectionOn(a.division)))
		}
	}
	shape := old.shape
	return func(u []float64) []float64 {
		moved := make([]float64, 0, s.fields*s.size)
		for field := range slices.Chunk(u, shape.Size()) {
			moved = append(moved, mapped(s.engine, field, shape, matrices...)...)
		}
		return moved
	}
}

// checkSuited gives up on a march that the grid could get wrong, or that cut cells would make sooner.
func (d *discretisation) checkSuited() error {
	if k := &d.krylov; k.failures > mostFailures || d.dims == 2 && k.Products > mostMeanProducts*max(k.solves, 50) {
		return unsuited("the equations are too far from separable")
	}
	if d.scales.Windows == nil || d.scales.Probing {
		return nil
	}
	for f, marks := range d.scales.Windows.Marks {
		for i := 1; i < len(marks); i++ {
			if marks[i] >= d.scales.Low[f] && marks[i-1] <= d.scales.High[f] && marks[i]-marks[i-1] < narrowWindow*d.scales.Range[f] {
				return unsuited("a formula changes within a narrow window of an unknown")
			}
		}
	}
	return nil
}
