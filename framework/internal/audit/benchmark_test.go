package audit_test

import (
	"context"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/audit"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/hdg"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/internal/spectral"
	"github.com/rothe-solver/rothe/framework/internal/tensor"
	"github.com/rothe-solver/rothe/framework/problem"
)

type timed struct {
	estimate.Auditor
	spent *time.Duration
}

func (a timed) Audit(ctx context.Context, agreed estimate.Agreement) (estimate.Finding, error) {
	defer func(began time.Time) { *a.spent += time.Since(began) }(time.Now())
	return a.Auditor.Audit(ctx, agreed)
}

// BenchmarkShare reports the audit's share of the time of all passes.
func BenchmarkShare(b *testing.B) {
	for _, c := range []struct {
		example   string
		method    newMethod
		tolerance float64
	}{{"nafems-t3", spectral.New, 1e-6}, {"disk", hdg.New, 1e-6}, {"brick", tensor.New, 1e-4}} {
		b.Run(c.example, func(b *testing.B) {
			m := must(model.Compile(must(problem.Load("../../../examples/" + c.example + ".toml"))(b)))(b)
			var spent time.Duration
			for b.Loop() {
				task := newTask(b, m, c.tolerance)
				task.Auditors = []estimate.Auditor{timed{audit.Auditor{Task: task}, &spent}}
				must(estimate.Converge(b.Context(), task, must(c.method(task))(b), func() {}))(b)
			}
			b.ReportMetric(spent.Seconds()/b.Elapsed().Seconds(), "audit/run")
		})
	}
}
