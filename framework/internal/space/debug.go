package space

import (
	"fmt"
	"os"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/pass"
)

var began = time.Now()

func debug(s *system, goal pass.Goal) {
	if os.Getenv("SPACE_DEBUG") != "" {
		r := s.result
		fmt.Fprintf(os.Stderr, "  pass %d goal %.1e: %d x %d (%d) steps %v fact %d GF %.2g MB %.0f unseen %.1e range %.3g spent %.2g t %.2f\n", goal.Number, goal.Error, r.Patches, r.Neurons, s.mesh.patches[0].size, r.Counts, r.Factorisations,
			s.mesh.plan.Flops/1e9, s.mesh.plan.Entries*8/1e6, r.Unseen, r.Range(0), s.work, time.Since(began).Seconds())
	}
}

func trace(s *system, at march.Moment, norm float64) {
	if os.Getenv("SPACE_TRACE") != "" {
		fmt.Printf("T %.3e H %.2e n %d f %d norm %.2g\n", at.T, at.H, len(s.mesh.patches), s.result.Factorisations, norm)
	}
}
