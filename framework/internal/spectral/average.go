package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/dense"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// averager replaces the rates on each patch that a switch crosses by their projection, integrated piece by piece.
// Samples would change abruptly as the switch passed a node, and would misplace it by the gap between nodes.
type averager struct {
	*wandering
	atNodes, atPoints call
	crossings         []crossing
	nodes, weights    []float64 // the Gauss rule of a patch
	barycentric       []float64

	// The points under study: their patches, their places on [−1, 1], and their weights in a rule.
	patches        []int
	places, shares []float64
	lagrange       []float64 // the weights that interpolate the Gauss points at each place
	points         arguments
	projector      []float64 // by unknown and point, what a value there adds at the nodes of its patch

	mass, column []float64
	inverter     *dense.Inverter
}

func newAverager(w *wandering, n int) *averager {
	m := n - 2
	a := &averager{wandering: w, mass: make([]float64, m*m), column: make([]float64, m), inverter: dense.NewInverter(m)}
	a.nodes, a.weights = basis.Gauss(m)
	for i, x := range a.nodes {
		a.barycentric = append(a.barycentric, float64(1-2*(i%2))*math.Sqrt((1-x*x)*a.weights[i]))
	}
	return a
}

// average corrects the rates that were last evaluated.
func (a *averager) average(s *system) error {
	if err := a.atNodes.eval(); err != nil {
		return err
	}
	a.patches = a.patches[:0]
	if a.bracket(s); len(a.crossings) == 0 {
		return nil
	}
	if err := a.locate(s); err != nil {
		return err
	}
	a.layRule()
	if err := a.evaluate(s, a.rates, 2*s.fields); err != nil {
		return err
	}
	m, count := len(a.nodes), len(a.places)
	a.projector = resized(a.projector, s.fields*count*m)
	for from, to := 0, 0; from < count; from = to {
		for to < count && a.patches[to] == a.patches[from] {
			to++
		}
		for f := range s.fields {
			projector := a.projector[(f*count+from)*m : (f*count+to)*m]
			a.project(projector, from, a.atPoints.out[s.fields+f][from:to])
			vec.MatVec(s.inside(s.rates.value.out[f], a.patches[from]), projector, m, a.atPoints.out[f][from:to])
		}
	}
	return nil
}

// project stores the matrix that takes values on a patch's rule to their projection at its nodes. It is
// weighted by the capacity, so that a latent heat is conserved.
func (a *averager) project(projector []float64, from int, capacities []float64) {
	m := len(a.nodes)
	low, high := extremes(capacities)
	weighted := low > 0 && high > low && high <= math.MaxFloat64
	if weighted {
		clear(a.mass)
		for q, c := range capacities {
			weights := a.lagrange[(from+q)*m:][:m]
			vec.Affine(a.column, c*a.shares[from+q], weights, 0)
			vec.RankOne(a.mass, m, a.column, weights)
		}
		vec.Affine(a.column, 0, a.nodes, 1)
		weighted = a.inverter.Invert(a.mass, a.column)
	}
	for q, c := range capacities {
		weights, column := a.lagrange[(from+q)*m:][:m], projector[q*m:][:m]
		if weighted {
			vec.Gemv(column, c*a.shares[from+q], a.mass, m, weights, 0)
		} else {
			vec.Div(column, weights, a.weights)
			vec.Affine(column, a.shares[from+q], column, 0)
		}
	}
}

// linearise evaluates the partial derivatives of the rates on the rule of the last average.
func (a *averager) linearise(s *system) error {
	if len(a.patches) == 0 {
		return nil
	}
	return a.evaluate(s, a.partials, len(s.rates.terms))
}

// addTerm is [system.addTerm] for a patch that was averaged, and reports whether this one was.
func (a *averager) addTerm(s *system, p, i int, scale float64, block, derivative []float64) bool {
	from, found := slices.BinarySearch(a.patches, p)
	if !found {
		return false
	}
	m, size := len(a.nodes), s.fields*s.n
	projector := a.projector[s.rates.terms[i].row*len(a.places)*m:]
	clear(a.mass)
	for q := from; q < len(a.patches) && a.patches[q] == p; q++ {
		if weights, c := a.lagrange[q*m:][:m], a.atPoints.out[i][q]; math.Abs(c) <= math.MaxFloat64 {
			vec.Affine(a.column, scale*c, projector[q*m:][:m], 0)
			vec.RankOne(a.mass, m, a.column, weights)
		}
	}
	for j := range s.n {
		switch column := block[j*size+1:][:m]; {
		case derivative != nil:
			vec.MatVecAdd(column, a.mass, m, derivative[j*s.n+1:][:m])
		case j > 0 && j <= m:
			vec.Add(column, column, a.mass[(j-1)*m:][:m])
		}
	}
	return true
}

// layRule puts a Gauss rule on each piece of each crossed patch.
func (a *averager) layRule() {
	slices.SortFunc(a.crossings, func(c, d crossing) int {
		if c.patch != d.patch {
			return c.patch - d.patch
		}
		return int(math.Copysign(1, c.at[1]-d.at[1]))
	})
	a.patches, a.places, a.shares = a.patches[:0], a.places[:0], a.shares[:0]
	piece := func(patch int, from, to float64) {
		for i := 0; to-from > 1e-13 && i < len(a.nodes); i++ {
			a.patches, a.places = append(a.patches, patch), append(a.places, from+(to-from)*(1+a.nodes[i])/2)
			a.shares = append(a.shares, a.weights[i]*(to-from)/2)
		}
	}
	from := -1.0
	for i, c := range a.crossings {
		piece(c.patch, from, c.at[1])
		if from = c.at[1]; i+1 == len(a.crossings) || a.crossings[i+1].patch != c.patch {
			piece(c.patch, from, 1)
			from = -1
		}
	}
}

// evaluate runs a program at the points under study, with the loaded state interpolated there.
func (a *averager) evaluate(s *system, program *formula.Program, outputs int) error {
	m, count := len(a.nodes), len(a.places)
	a.points.resize(count, s.fields)
	a.points.time, a.lagrange = s.time, resized(a.lagrange, m*count)
	a.atPoints.bind(&a.points, program, outputs, 0, count)
	for q, place := range a.places {
		p, weights := a.patches[q], a.lagrange[q*m:][:m]
		a.points.x[q] = s.edges[p].x + s.width(p)*(1+place)/2
		if slices.Contains(a.nodes, place) {
			place += 1e-15
		}
		vec.Affine(weights, -1, a.nodes, place)
		vec.Div(weights, a.barycentric, weights)
		sum := 0.0
		for _, w := range weights {
			sum += w
		}
		vec.Affine(weights, 1/sum, weights, 0)
		for _, v := range program.Vars() {
			if v.Kind == formula.KindField {
				a.points.derivatives[v.Order][v.Index*count+q] = vec.Dot(weights, s.inside(s.derivatives[v.Order], v.Index*s.patches+p))
			}
		}
	}
	return a.atPoints.eval()
}
