package estimate

import (
	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// Cells returns boxes that cover the domain, in each of which a field is smooth. It takes up to three dimensions.
func Cells(m *model.Model, field Field) (boxes []cubature.Box) {
	dims := len(m.Axes)
	var low, high []float64
	switch f := field.(type) {
	case Piecewise:
		low, high = f.Cells()
	case interface{ Edges() []float64 }:
		if dims == 1 {
			edges := f.Edges()
			low, high = edges[:len(edges)-1], edges[1:]
		}
	}
	if len(low) == 0 {
		low, high = m.Domain.Bounds()
	}
	for i := 0; i < len(low); i += dims {
		if b := cubature.NewBox(low[i:][:dims], high[i:][:dims]); b.Width(0) > 0 {
			boxes = append(boxes, b)
		}
	}
	return boxes
}
