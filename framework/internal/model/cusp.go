package model

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// A diffusivity has a cusp if halving a small distance leaves more than cuspRatio of its change. A finite slope leaves one half.
	cuspRatio = 0.51
	// cuspDistance is that distance, as a share of the range.
	cuspDistance = 1e-4
	// widthRatio is that between the widths that are tried for a cusp.
	widthRatio = 0.9
)

// Blunted rounds off each cusp of a diffusivity that does not vanish, as Mualem's conductivity has at saturation for n < 2.
// It returns the model itself if there is none. Newton's method cannot follow such a cusp, nor can a Gauss rule integrate its slope.
//
// Changing the diffusivity a within a width δ of the unknown moves the solution by about δ·Δa/a, and δ makes that
// a share of the range. A pass must shrink the share with its goal, so that the estimate sees it.
func (m *Model) Blunted(share float64, ranges []float64) *Model {
	blunt := m
	for f := range m.Unknowns {
		a := m.diffusivity(f, 0)
		if a == nil {
			continue
		}
		for _, cusp := range m.Unknowns[f].Net.Cusps() {
			if d := m.cuspDepth(f, a, cusp.Base, share, ranges[f]); d > 0 {
				blunt = blunt.editable()
				u := &blunt.Unknowns[f]
				u.setNet(u.Net.Blunted(cusp, d))
				for axis := range u.Flux {
					u.Flux[axis] = u.Flux[axis].Blunted(cusp, d)
				}
				for _, conditions := range blunt.Conditions {
					if len(conditions) > 0 {
						conditions[f] = conditions[f].Blunted(cusp, d)
					}
				}
			}
		}
	}
	return blunt
}

// cuspDepth is the value of a cusp's base at the width over which it is to be rounded, or zero if it needs no rounding.
func (m *Model) cuspDepth(f int, a, base *formula.Expr, share, size float64) float64 {
	diffusivity, height := m.alongUnknown(f, a), m.alongUnknown(f, base)
	for _, argument := range switchArguments(a) {
		if !argument.Affine() || !argument.Uses(formula.Field(f)) || len(argument.Vars()) > 1 {
			continue
		}
		line := m.alongUnknown(f, argument)
		tip := size * line(0) / (line(0) - line(size))
		for _, side := range [2]float64{-size, size} {
			change := func(width float64) float64 { return math.Abs(diffusivity(tip+side*width)/diffusivity(tip) - 1) }
			if !(change(cuspDistance/2) > cuspRatio*change(cuspDistance) && math.Abs(height(tip)) < cuspDistance*height(tip+side*cuspDistance)) {
				continue
			}
			width := math.Sqrt(share)
			for width*change(width) > share && width > share {
				width *= widthRatio
			}
			return height(tip + side*width)
		}
	}
	return 0
}

// alongUnknown is a formula as a function of one unknown, in the middle of the run and of the domain. It is NaN if others bear on it.
func (m *Model) alongUnknown(f int, e *formula.Expr) func(float64) float64 {
	program := formula.Compile(e)
	return func(value float64) float64 {
		var at []float64
		for _, v := range program.Vars() {
			span := m.span(v)
			if at = append(at, (span.Low+span.High)/2); v == formula.Field(f) {
				at[len(at)-1] = value
			}
		}
		return program.At(at...)
	}
}
