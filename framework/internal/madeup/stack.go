package madeup

import (
	"math"
	"math/cmplx"
	"slices"
	"sort"
)

const (
	// stackCells is the number of cells in a layer of the coarser mesh. With extrapolation the error is 1e-6 beside a tiny hole, and less elsewhere.
	stackCells = 600
	// talbotNodes on Talbot's contour invert a transform to about 3.89^−n.
	talbotNodes = 20
)

// layer is a material that reaches out to r = to, in which capacity·w_t = div(k·grad w) − sink·w + source.
type layer struct{ to, k, capacity, sink, source, start float64 }

// end is the condition k·∂w/∂n = h·(ambient − w). An infinite h holds w at the ambient value.
type end struct{ h, ambient float64 }

// stack solves for w = r^power·g(r, t)·Θ in concentric layers, where r^power·Θ is harmonic, and the
// source, the start and the ambient values are those of g. With one dimension the layers are flat.
//
// It uses finite volumes on two graded meshes, Richardson's extrapolation, and the Laplace transform, inverted on the
// contour of Trefethen, Weideman and Schmelzer (BIT 46, 2006). The equation for g is the radial one in dimensions + 2·power.
type stack struct {
	dimensions, power, from float64
	layers                  []layer
	inner, outer            end

	nodes    []float64
	profiles map[float64][]float64
}

// at returns r^power·g(r, t).
func (s *stack) at(t, r float64) float64 {
	if s.profiles == nil {
		s.nodes, s.profiles = s.mesh(stackCells), map[float64][]float64{}
	}
	g, ok := s.profiles[t]
	if !ok {
		g = s.invert(t, stackCells)
		fine := s.invert(t, 2*stackCells)
		for i := range g {
			g[i] = (4*fine[2*i] - g[i]) / 3
		}
		s.profiles[t] = g
	}
	// A cubic through the nearest four nodes of the layer.
	cell := min(max(sort.SearchFloat64s(s.nodes, r)-1, 0), len(s.nodes)-2)
	base := cell / stackCells * stackCells
	first, sum := min(max(cell-1, base), base+stackCells-3), 0.0
	for i := first; i < first+4; i++ {
		term := g[i]
		for j := first; j < first+4; j++ {
			if j != i {
				term *= (r - s.nodes[j]) / (s.nodes[i] - s.nodes[j])
			}
		}
		sum += term
	}
	return math.Pow(r, s.power) * sum
}

// mesh crowds the nodes of each layer towards both of its ends.
func (s *stack) mesh(cells int) []float64 {
	nodes, from := []float64{s.from}, s.from
	for _, l := range s.layers {
		for i := 1; i <= cells; i++ {
			a, b := math.Pow(float64(i), 2.5), math.Pow(float64(cells-i), 2.5)
			nodes = append(nodes, from+(l.to-from)*a/(a+b))
		}
		from = l.to
	}
	return nodes
}

// volumes is mass·g′ = −loss·g + source + the flows between neighbours, each a conductance times their difference.
type volumes struct{ mass, loss, source, content, conductance []float64 }

func (s *stack) assemble(cells int) volumes {
	r, d := s.mesh(cells), s.dimensions+2*s.power
	n := len(r)
	v := volumes{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
	for i := range n - 1 {
		l, middle := s.layers[i/cells], (r[i]+r[i+1])/2
		v.conductance[i] = l.k * math.Pow(middle, d-1) / (r[i+1] - r[i])
		for _, j := range []int{i, i + 1} {
			volume := math.Abs(math.Pow(middle, d)-math.Pow(r[j], d)) / d
			v.mass[j] += l.capacity * volume
			v.loss[j] += l.sink * volume
			v.source[j] += l.source * volume
			v.content[j] += l.capacity * l.start * volume
		}
	}
	// The flux of w is k·r^power·(g′ + power·g/r), whose second term does not cancel between materials.
	for i, l := range s.layers {
		if first := i * cells; s.power > 0 {
			v.loss[first] -= l.k * s.power * math.Pow(r[first], d-2)
			v.loss[first+cells] += l.k * s.power * math.Pow(l.to, d-2)
		}
	}
	for i, e := range map[int]end{0: s.inner, n - 1: s.outer} {
		h := min(e.h, 1e60) * math.Pow(r[i], d-1)
		v.loss[i] += h
		v.source[i] += h * e.ambient
	}
	return v
}

func (s *stack) invert(t float64, cells int) []float64 {
	v := s.assemble(cells)
	g := make([]float64, len(v.mass))
	for i := range talbotNodes / 2 {
		angle := math.Pi * float64(2*i+1) / talbotNodes
		sin, cos := math.Sincos(0.6407 * angle)
		z := talbotNodes * complex(0.5017*angle*cos/sin-0.6122, 0.2645*angle)
		slope := complex(0.5017*(cos/sin-0.6407*angle/(sin*sin)), 0.2645)
		weight := 2 * cmplx.Exp(z) * slope / complex(t, 0)
		for j, value := range v.transform(z / complex(t, 0)) {
			g[j] += imag(weight * value)
		}
	}
	return g
}

// transform solves for the Laplace transform of g at p. The elimination joins admittances in series,
// which subtracts nothing, and so loses no digits to cells that conduct far better than others.
func (v volumes) transform(p complex128) []complex128 {
	n := len(v.mass)
	g, pivots := make([]complex128, n), make([]complex128, n)
	var admittance, inflow complex128
	for i := range n {
		admittance += p*complex(v.mass[i], 0) + complex(v.loss[i], 0)
		inflow += complex(v.content[i], 0) + complex(v.source[i], 0)/p
		c := complex(v.conductance[i], 0)
		g[i], pivots[i] = inflow, 1/(admittance+c)
		admittance, inflow = admittance*c*pivots[i], inflow*c*pivots[i]
	}
	var next complex128
	for i := range slices.Backward(g) {
		g[i] = (g[i] + complex(v.conductance[i], 0)*next) * pivots[i]
		next = g[i]
	}
	return g
}
