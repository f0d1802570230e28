package tensor

import (
	"fmt"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/internal/fault"
)

// admit says why a grid cannot be afforded, if it cannot.
func (d *discretisation) admit(e *equations, divisions []division) error {
	reason, local := "", false
	if need := memoryFor(d.task, e, divisions); need > float64(d.task.MaxMemory) {
		reason = fmt.Sprintf("a finer grid would take about %.2g GB, and %.2g GB is allowed", need/1e9, float64(d.task.MaxMemory)/1e9)
	}
	for k, v := range divisions {
		if v.size() > mostWaveNodes || v.family == legendre && v.size() > mostCellNodes {
			reason = fmt.Sprintf("%s would need %d nodes", e.model.Axes[k].Name, v.size())
		}
		local = local || v.family == legendre
	}
	switch {
	case reason == "":
		return nil
	case d.committed || !local && d.system != nil && d.unstable: // cut cells gain nothing on a pattern that fills the box
		return fault.Tolerance("%s; loosen the tolerance, ask for fewer times, or allow more memory", reason)
	}
	return unsuited(reason)
}

// programBytes is what the process takes before any grid.
const programBytes = 32e6

// memoryFor estimates the peak of a pass on a grid, in bytes, by counting arrays of the grid's size.
func memoryFor(task estimate.Task, e *equations, divisions []division) float64 {
	const (
		// For each unknown: the integrator, Newton's method, the control of errors and the symbol; and the stages kept for the audit.
		marching, audited = 23, 20
		// The last pass's results are kept too, and it had about this share of the nodes.
		lastPass = 0.6
		// shared are scratch space and coordinates, and krylov is what GMRES usually holds for each unknown.
		shared, krylov = 5, 8
		// garbage is the room that the collector takes beside what is in use.
		garbage = 1.3
	)
	nodes, each, varying := 1.0, float64(marching), 0
	for _, v := range divisions {
		nodes *= float64(v.size())
	}
	kept := len(task.Timeline.Outputs)
	if len(task.Auditors) > 0 {
		kept += audited
	}
	for f, source := range e.source {
		for _, t := range partialsOf(f, inSource, source) {
			varying += btoi(len(t.coefficient.Vars()) > 0 || t.of.Index != f)
		}
	}
	for _, t := range e.diffusion {
		if len(t.coefficient.Vars()) > 0 {
			varying, each = varying+3, marching+krylov
		}
	}
	return programBytes + garbage*8*nodes*(float64(e.fields)*(each+(1+lastPass)*float64(kept))+float64(shared+varying))
}
