package cubature

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// MostDims is the last dimension in which boxes are divided.
	MostDims = 3
	// MostOrder is the most Gauss points along one axis. The table in gonum v0.17.0 is wrong for 26.
	MostOrder = 24
	// hair is the share of its width by which a box is shrunk, so that a jump on one of its faces is not in it.
	hair = 1e-9
)

// Box is a box with no width along the axes that the problem lacks.
type Box struct{ Low, High [MostDims]float64 }

// NewBox makes a box from its corners.
func NewBox(low, high []float64) (b Box) {
	copy(b.Low[:], low)
	copy(b.High[:], high)
	return b
}

// Width is that along an axis.
func (b Box) Width(axis int) float64 { return b.High[axis] - b.Low[axis] }

// measure is the volume, or the area of a box that is flat.
func (b Box) measure() float64 {
	measure := 1.0
	for k := range MostDims {
		if b.Width(k) > 0 {
			measure *= b.Width(k)
		}
	}
	return measure
}

// inner is the range along an axis, less a hair at each end.
func (b Box) inner(axis int) formula.Interval {
	low, high := b.Low[axis], b.High[axis]
	margin := min(hair*(high-low)+1e-15*max(math.Abs(low), math.Abs(high)), (high-low)/4)
	return formula.Interval{Low: low + margin, High: high - margin}
}

func (b Box) flattened(axis int, at float64) Box {
	b.Low[axis], b.High[axis] = at, at
	return b
}

// centre is a box with no width.
func (b Box) centre() Box {
	for k := range MostDims {
		b = b.flattened(k, b.Low[k]+b.Width(k)/2)
	}
	return b
}

func (b Box) cut(axis int, at float64) (first, second Box) {
	first, second = b, b
	first.High[axis], second.Low[axis] = at, at
	return first, second
}

// axes is a set of axes, a bit each.
type axes uint8

const everyAxis axes = 1<<MostDims - 1

func (a axes) has(axis int) bool { return a>>axis&1 == 1 }

// Halves divides a box along each axis that has width.
func (b Box) Halves() []Box { return b.halves(everyAxis) }

func (b Box) halves(along axes) []Box {
	boxes := append(make([]Box, 0, 1<<MostDims), b)
	for k := range MostDims {
		middle := b.Low[k] + b.Width(k)/2
		if !along.has(k) || middle <= b.Low[k] || middle >= b.High[k] {
			continue
		}
		for i := range boxes {
			first, second := boxes[i].cut(k, middle)
			boxes[i], boxes = first, append(boxes, second)
		}
	}
	return boxes
}

// node is a point of a rule and its weight.
type node struct {
	at     [MostDims]float64
	weight float64
}

// line is a rule on [0, 1].
type line struct{ at, weights []float64 }

var gaussRules [MostOrder + 1]struct {
	sync.Once
	line
}

func gauss(order int) line {
	rule := &gaussRules[order]
	rule.Do(func() {
		rule.line = line{make([]float64, order), make([]float64, order)}
		quad.Legendre{}.FixedLocations(rule.at, rule.weights, 0, 1)
	})
	return rule.line
}

// lattice is the ends and the middle, with Simpson's weights.
var lattice = line{[]float64{hair, 0.5, 1 - hair}, []float64{1.0 / 6, 4.0 / 6, 1.0 / 6}}

// appendProduct adds the product of a rule along each axis that has width. The first axis changes slowest.
func appendProduct(nodes []node, b Box, rule line) []node {
	var along [MostDims]line
	for k := range along {
		if along[k] = rule; b.Width(k) == 0 {
			along[k] = gauss(1)
		}
	}
	measure := b.measure()
	for i, x := range along[0].at {
		for j, y := range along[1].at {
			for k, z := range along[2].at {
				nodes = append(nodes, node{
					[MostDims]float64{b.Low[0] + x*b.Width(0), b.Low[1] + y*b.Width(1), b.Low[2] + z*b.Width(2)},
					measure * along[0].weights[i] * along[1].weights[j] * along[2].weights[k]})
			}
		}
	}
	return nodes
}
