package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/internal/vec"
)

// walls says at which ends of an axis an unknown's value is held.
type walls [2]bool

// operators are the derivatives along one axis, with zero for the values that are held and for the fluxes that are given.
//
// With the diagonal mass matrix W, the gradient G takes the value on an edge from the cell below. The
// divergence is its adjoint −W⁻¹GᵀW, and so takes the flux from the cell above.
type operators struct {
	*axis
	walls walls
	// dense is G.
	dense *mat.Dense

	gradient, divergence, laplacian, central *kronecker.Matrix
	// held[end] is what a held value of 1 adds to the gradient, and pull[end] what it adds to the Laplacian.
	// inflow[end] is what a flux of 1 into the domain adds to the divergence.
	held, pull, inflow [2]*kronecker.Matrix
}

func (a *axis) operatorsFor(w walls) *operators {
	if o := a.operators[w]; o != nil {
		return o
	}
	o := &operators{axis: a, walls: w}
	a.operators[w] = o
	if a.family == legendre {
		o.dense = o.lifted(1, 1)
	} else {
		o.dense = a.waveGradient()
	}
	n := a.size()
	divergence := mat.NewDense(n, n, nil)
	mass := a.mass()
	for j := range n {
		for i, g := range o.dense.RawRowView(j) {
			if g != 0 {
				divergence.Set(i, j, -g*mass[j]/mass[i])
			}
		}
	}
	o.gradient, o.divergence = a.stored(mat.DenseCopyOf(o.dense)), a.stored(mat.DenseCopyOf(divergence))
	if o.laplacian, o.central = a.stored(kronecker.Times(divergence, o.dense)), o.gradient; a.family != legendre {
		return o
	}
	o.central = a.stored(o.lifted(0.5, 0.5))
	for end := range 2 {
		held, inflow := mat.NewDense(n, 1, nil), mat.NewDense(n, 1, nil)
		for i, v := range a.atEdge(end*(a.cells()-1), end) {
			held.Set(i, 0, float64(2*end-1)*v/a.weights[i])
			inflow.Set(i, 0, v*a.weight(a.end(end))/mass[i])
		}
		o.held[end], o.pull[end], o.inflow[end] = a.stored(held), a.stored(kronecker.Times(divergence, held)), a.stored(inflow)
	}
	return o
}

func (a *axis) weight(x float64) float64 { return math.Pow(x, float64(a.power)) }

// mass is the diagonal of W.
func (a *axis) mass() []float64 {
	mass := slices.Clone(a.weights)
	for i, x := range a.nodes {
		mass[i] *= a.weight(x)
	}
	return mass
}

// penalty times the diffusivity is the flux that a miss of 1 in a held value draws through an end.
func (a *axis) penalty(end int) float64 {
	return float64(a.order*a.order) / a.width(end*(a.cells()-1))
}

// atEdge is the row that gives a cell's value at its low or its high edge.
func (a *axis) atEdge(cell, end int) []float64 {
	modes, row := make([]float64, a.order), make([]float64, a.size())
	a.modes(cell, a.edges[cell+end], 0, modes)
	for k, v := range modes {
		vec.Axpy(v, a.analysis.RawRowView(cell*a.order+k), row)
	}
	return row
}

// jump is the row that gives the rise across the low edge of a cell, or nil at a wall.
func (a *axis) jump(cell int) []float64 {
	if cell == 0 && !a.periodic {
		return nil
	}
	row := a.atEdge(cell, 0)
	vec.Sub(row, row, a.atEdge((cell+a.cells()-1)%a.cells(), 1))
	return row
}

// lifted is the derivative in each cell, with the deltas on the edges. The cell above an
// edge takes a share of its delta, and the cell below the rest. A cell at a wall takes wallShare.
func (o *operators) lifted(share, wallShare float64) *mat.Dense {
	g := o.interpolation(o.nodes, 1)
	lift := func(cell, end int, share float64, rise []float64) {
		for i, v := range o.atEdge(cell, end) {
			if v*share != 0 {
				vec.Axpy(share*v/o.weights[i], rise, g.RawRowView(i))
			}
		}
	}
	for cell := range o.cells() {
		if rise := o.jump(cell); rise != nil {
			lift(cell, 0, share, rise)
			lift((cell+o.cells()-1)%o.cells(), 1, 1-share, rise)
		}
	}
	for end, held := range o.walls {
		if cell := end * (o.cells() - 1); held {
			lift(cell, end, float64(1-2*end)*wallShare, o.atEdge(cell, end))
		}
	}
	return g
}

// basisKey names the operator −Div·G + Σ robin[end]·inflow[end]·trace[end].
type basisKey struct {
	walls walls
	robin [2]float64
}

// eigenbasis writes an operator along an axis as backward·diag(values)·forward.
type eigenbasis struct {
	values            []float64
	forward, backward *kronecker.Matrix
}

func (a *axis) eigenbasis(key basisKey) (b *eigenbasis, err error) {
	if b = a.bases[key]; b != nil {
		return b, nil
	}
	if a.family == legendre {
		ones := slices.Repeat([]float64{1}, a.size())
		b, err = a.operatorsFor(key.walls).diagonalise(pencil{stiffness: ones, mass: ones, robin: key.robin})
	} else {
		b = a.waveBasis()
	}
	a.bases[key] = b
	return b, err
}

// waveGradient is the derivative along the circle. That changes its sign on the mirror image, which no
// flux shows, nor any source that suits a cosine series.
func (a *axis) waveGradient() *mat.Dense {
	slopes, last := a.synthesis(a.nodes, 1), a.order-1
	for i := range a.order {
		if row := slopes.RawRowView(i); a.family == fourier {
			// The last sine has no slope on the nodes. It is given one in phase with itself, so that it diffuses.
			row[last] = a.fundamental() * float64(a.turns(last)*(1-i%2*2))
		} else if 2*i >= a.order {
			vec.Affine(row, -1, row, 0)
		}
	}
	return kronecker.Times(slopes, a.analysis)
}

func (a *axis) waveBasis() *eigenbasis {
	circle, modes := kronecker.Circle(a.order), make([]int, a.order)
	for i := range modes {
		modes[i] = i
	}
	slices.SortStableFunc(modes, func(i, j int) int { return circle.Class(a.turns(i)) - circle.Class(a.turns(j)) })
	b, forward := &eigenbasis{}, mat.NewDense(a.order, a.order, nil)
	for i, mode := range modes {
		wavenumber := a.fundamental() * float64(a.turns(mode))
		b.values = append(b.values, wavenumber*wavenumber)
		vec.Axpy(math.Sqrt(float64(a.order)), a.analysis.RawRowView(mode), forward.RawRowView(i)) // which makes it orthogonal
	}
	b.forward, b.backward = circle.Factored(forward, true, false), circle.Factored(mat.DenseCopyOf(forward.T()), false, true)
	return b
}

// pencil is the eigenproblem −Div(stiffness·G·v) + potential·v + Σ robin·inflow·trace·v = λ·mass·v.
// Its coefficients are given at the nodes, and none is negative. The potential may be nil.
type pencil struct {
	stiffness, potential, mass []float64
	robin                      [2]float64
}

// diagonalise returns a basis whose forward matrix divides by the pencil's mass too.
func (o *operators) diagonalise(p pencil) (*eigenbasis, error) {
	// The symmetric form of the operator is RᵀR, where R has rows for the gradient, the ends and the potential.
	n, mass := o.size(), o.mass()
	root := mat.NewDense(n+2+len(p.potential), n, nil)
	for i := range n {
		vec.Axpy(math.Sqrt(mass[i]*p.stiffness[i]), o.dense.RawRowView(i), root.RawRowView(i))
	}
	for end, robin := range p.robin {
		vec.Axpy(math.Sqrt(robin*o.weight(o.end(end))), o.atEdge(end*(o.cells()-1), end), root.RawRowView(n+end))
	}
	for i, v := range p.potential {
		root.Set(n+2+i, i, math.Sqrt(mass[i]*v))
	}
	scales := make([]float64, n)
	for i := range scales {
		scales[i] = 1 / math.Sqrt(mass[i]*p.mass[i])
	}
	root.Apply(func(_, j int, v float64) float64 { return v * scales[j] }, root)
	values, vectors := squaredSingularValues(root)
	if values == nil {
		return nil, unsuited("an axis cannot be diagonalised")
	}
	if p.potential == nil && p.robin == [2]float64{} { // constants are in the null space exactly
		values[slices.Index(values, slices.Min(values))] = 0
	}
	forward := mat.DenseCopyOf(vectors.T())
	forward.Apply(func(_, j int, v float64) float64 { return v * scales[j] * mass[j] }, forward)
	vectors.Apply(func(i, _ int, v float64) float64 { return v * scales[i] }, vectors)
	return &eigenbasis{values: values, forward: kronecker.Dense(forward), backward: kronecker.Dense(vectors)}, nil
}

// squaredSingularValues returns the eigenvalues and eigenvectors of RᵀR, or nil.
func squaredSingularValues(root *mat.Dense) ([]float64, *mat.Dense) {
	// Forming RᵀR is quicker, but on a steeply graded axis its rounding swamps the low eigenvalues.
	const mostCondition = 1e10
	_, n := root.Dims()
	var vectors mat.Dense
	var eigen mat.EigenSym
	if eigen.Factorize(mat.NewSymDense(n, kronecker.Times(mat.DenseCopyOf(root.T()), root).RawMatrix().Data), true) {
		if values := eigen.Values(nil); values[n-1] < mostCondition*values[1] {
			values[0] = max(values[0], 0)
			eigen.VectorsTo(&vectors)
			return values, &vectors
		}
	}
	var svd mat.SVD
	if !svd.Factorize(root, mat.SVDThinV) {
		return nil, nil
	}
	values := svd.Values(nil)
	vec.Mul(values, values, values)
	svd.VTo(&vectors)
	return values, &vectors
}
