package schwarz

import (
	"context"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/linear/frontal"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// coarse is the part of S between the first functions of the facets.
type coarse struct {
	factors *frontal.Factors
	// blocks holds those of each pair of facets, by pair of fields.
	blocks map[[2]int][]float64
	vector []float64
}

// coarseNodes is the graph of that matrix. Its boxes are empty, and the facets of each are neighbours.
func coarseNodes(fine []frontal.Node, low int) []frontal.Node {
	nodes := slices.Clone(fine)
	for i, node := range fine {
		if nodes[i].Size = 0; node.Low != nil {
			continue
		}
		near := slices.Clone(node.Neighbours)
		for _, box := range node.Neighbours {
			near = append(near, fine[box].Neighbours...)
		}
		slices.Sort(near)
		nodes[i].Size, nodes[i].Neighbours = min(low, node.Size), slices.DeleteFunc(slices.Compact(near), func(j int) bool { return j == i })
	}
	return nodes
}

func (c *coarse) prepare(ctx context.Context, session sdk.Session, handles *sdk.Handle, s *Solver) (err error) {
	nodes := coarseNodes(s.Nodes, s.Coarse)
	c.blocks = map[[2]int][]float64{}
	for _, f := range s.facets {
		for _, j := range append([]int{f.node}, nodes[f.node].Neighbours...) {
			c.blocks[[2]int{f.node, j}] = make([]float64, s.Fields*s.Fields*f.low*nodes[j].Size)
		}
	}
	plan := frontal.Analyse(nodes, s.Fields)
	c.vector = make([]float64, plan.Rows)
	c.factors, err = plan.Prepare(ctx, session, handles, func(row, f, col, g int) []float64 { return c.block(row, f, col, g, s.Fields) })
	return err
}

func (c *coarse) block(row, f, col, g, fields int) []float64 {
	all := c.blocks[[2]int{row, col}]
	if size := len(all) / (fields * fields); size > 0 {
		return all[(f*fields+g)*size:][:size]
	}
	return nil
}

func (c *coarse) factor(ctx context.Context, s *Solver) error {
	each(s, s.facets, func(f *facet, scratch *[]float64) {
		for _, t := range f.ties {
			for _, other := range t.box.ties {
				clear(c.blocks[[2]int{f.node, other.facet.node}])
			}
		}
		size := s.Nodes[f.node].Size
		for a := range s.Fields {
			for b := range s.Fields {
				vec.Transpose(c.block(f.node, a, f.node, b, s.Fields), f.low, f.own[(a*f.rows+b)*size:], f.rows, f.low, f.low)
			}
			for _, t := range f.ties {
				n := t.box.rows
				*scratch = vec.Resized(*scratch, f.low*n)
				vec.Transpose(*scratch, f.low, t.flux[a*size*n:], n, n, f.low)
				for _, other := range t.box.ties {
					for b, g := 0, other.facet; b < s.Fields; b++ {
						vec.Gemm(c.block(f.node, a, g.node, b, s.Fields), f.low, f.low, g.low, n, -1, *scratch, f.low, other.extension[b*s.Nodes[g.node].Size*n:], n, 1)
					}
				}
			}
		}
	})
	return c.factors.Factor(ctx, 0)
}

// of is the part of the coarse vector that holds a field on a facet.
func (c *coarse) of(f *facet, field int) []float64 {
	return c.vector[c.factors.Offsets[f.node]+field*f.low:][:f.low]
}

// correct changes the first functions of the facets so that their rows are solved.
func (c *coarse) correct(ctx context.Context, s *Solver, x, b []float64) error {
	each(s, s.facets, func(f *facet, _ *[]float64) {
		for field := range s.Fields {
			f.residual(c.of(f, field), field*s.Nodes[f.node].Size, x, b)
		}
	})
	if err := c.factors.Solve(ctx, c.vector); err != nil {
		return err
	}
	each(s, s.boxes, func(k *box, _ *[]float64) {
		for _, t := range k.ties {
			for field := range s.Fields {
				first, step := field*s.Nodes[t.facet.node].Size, c.of(t.facet, field)
				if t.extend(x, first, step); t == t.facet.ties[0] {
					vec.Axpy(1, step, t.facet.of(x)[first:][:len(step)])
				}
			}
		}
	})
	return nil
}
