package hdg

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// system is the ordinary differential equations on a mesh. The functions of each patch are orthonormal, so
// there is no mass matrix. A state lists coefficients by patch or joint, then by field. Joints have no rate.
type system struct {
	*builder
	task   estimate.Task
	model  *model.Model
	budget *budget
	mesh   *mesh
	atlas  *atlas
	// starts are the contours of the initial values.
	starts contours
	// marks bound the windows of each unknown, and watch is nil unless a table is looked up by one.
	marks [][]float64
	watch *model.Watch
	stage
	accuracy
	result *estimate.Result
	// last is the latest accepted state, on the present mesh.
	last []float64
}

// rebuild makes the mesh of the tree as it now is.
func (s *system) rebuild() error {
	if err := s.release(); err != nil {
		return err
	}
	mesh, err := s.build()
	if formula := (*undefined)(nil); errors.As(err, &formula) { // only constant terms are evaluated, so no step can help
		return fault.Input("%s", s.describe(formula))
	} else if err != nil {
		return err
	}
	s.mesh, s.atlas, s.judged, s.glances = mesh, nil, march.Moment{}, math.MaxInt32-1
	s.resize(s.mesh.plan.Rows)
	return nil
}

func (s *system) Initial() ([]float64, error) {
	u := make([]float64, s.mesh.plan.Rows)
	for _, p := range s.mesh.patches {
		sites, special := p.inner, s.patched() && len(s.starts.crossing(p.cell.box)) > 0
		if special {
			rule := s.starts.rule(p.cell.box, s.rule)
			s.weighRadially(rule)
			sites = s.sites(p, nil, rule)
		}
		for _, site := range sites {
			if err := s.projectInitial(site, u, special || site.sides[0].passing); err != nil {
				return nil, err
			}
		}
	}
	s.last = append(s.last[:0], u...)
	return u, s.guessJoints(u)
}

// projectInitial adds a site's part of the initial values to u. A site that serves once gets no table.
func (s *system) projectInitial(at *site, u []float64, once bool) error {
	dims, side := s.equations.dims, at.sides[0]
	p, points, values := side.patch, make([]float64, dims*at.count), make([]float64, at.count)
	for i := range points {
		points[i] = at.coordinates[i%dims][i/dims]
	}
	for f, unknown := range s.model.Unknowns {
		if err := s.model.Sample("the initial value of "+unknown.Name, unknown.Initial, s.model.Start, points, values); err != nil {
			return err
		}
		vec.Affine(values, 1, values, -s.equations.offsets[f])
		s.include(f, values, 0)
		vec.Mul(values, values, side.weights)
		if !once {
			table, _, err := s.table(side, derivative{})
			if err != nil {
				return err
			}
			vec.GemvT(p.of(u, f), 1, table.data, table.stride, values, 1)
			continue
		}
		sample, moments := p.family.at(s.ctx, side.points, 0), make([]float64, p.family.size())
		for j := range moments {
			column, factor, err := sample(j, derivative{})
			if err != nil {
				return err
			}
			moments[j] = factor * vec.Dot(column, values)
		}
		if p.transform.data == nil {
			vec.Add(p.of(u, f), p.of(u, f), moments)
		} else {
			vec.GemvT(p.of(u, f), 1, p.transform.data, p.transform.stride, moments, 1)
		}
	}
	return nil
}

func (s *system) Rate(t float64, u, f []float64) error {
	copy(s.guess, u)
	if err := s.settleJoints(t, s.guess); err != nil {
		return err
	}
	err := s.balance(t, s.guess, f)
	s.scalePatches(f, 1)
	return err
}

// balance stores the rates of the patches, and the excess flux into the joints.
func (s *system) balance(t float64, u, f []float64) error {
	copy(f, s.mesh.load)
	for i := range s.mesh.blocks {
		b := &s.mesh.blocks[i]
		vec.MatVecAdd(f[b.row.offset:][:b.linear.rows], b.linear.data, b.linear.stride, u[b.col.offset:][:b.linear.cols])
	}
	into := func(p *patch, field int) []float64 { return p.of(f, field) }
	for _, site := range s.mesh.varying {
		if err := s.project(site, site.form.rest, t, u, into); err != nil {
			return err
		}
	}
	return nil
}

func (s *system) Accept(at march.Moment, u []float64) error {
	s.task.Progress(at.T)
	s.last = append(s.last[:0], u...)
	if err := s.note(at, u); err != nil {
		return err
	}
	for f, least := range s.least {
		if at.H < 1e-8*at.Elapsed && s.scale[f] > 1e6*least && !s.equations.affine {
			return &march.Stall{T: at.T} // a blow-up, which there is no need to follow down to rounding
		}
	}
	return s.budget.check(s.model, at.T, s.work)
}

func (s *system) Output(t float64, u []float64) error {
	if !vec.Finite(u) {
		return errOverflow
	}
	for _, p := range s.mesh.patches {
		for _, site := range p.inner {
			if err := s.includeSite(site, u); err != nil {
				return err
			}
		}
	}
	s.result.Fields = append(s.result.Fields, s.snapshot(t, u))
	return nil
}
