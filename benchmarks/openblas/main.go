//go:build openblas

// Command openblas times the cpu back end beside OpenBLAS, on equal threads in one run.
// It needs Debian's libopenblas-dev, and exits 1 if a target is missed:
//
//	go run -tags openblas ./benchmarks/openblas
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/rothe-solver/rothe/backends/cpu"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

type bench struct {
	session sdk.Session
	rounds  int
	only    string
	last    sdk.Handle
	missed  bool
}

func main() {
	log.SetFlags(0)
	var b bench
	flag.IntVar(&b.rounds, "rounds", 5, "turns that each side takes; the best time counts")
	flag.StringVar(&b.only, "only", "", "run only the rows whose name contains this")
	best := map[vec.Level]string{vec.AVX2: "Haswell", vec.AVX512: "SkylakeX"}[vec.Best()]
	kernels := flag.String("kernels", best, "OpenBLAS's kernels, whatever OPENBLAS_CORETYPE says")
	flag.Parse()
	if *kernels != "" && os.Getenv("OPENBLAS_CORETYPE") != *kernels {
		os.Exit(restart(*kernels))
	}
	var err error
	b.session, err = cpu.New().Open(context.Background(), "")
	check(err)
	fmt.Printf("Rothe: %s\n%s\n", b.session.Device(), configure(runtime.GOMAXPROCS(0)))
	b.leastSquaresTable()
	b.operationsTable()
	if b.missed {
		log.Fatal("a target was missed")
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// restart runs the program again with OpenBLAS's kernels named, because it picks
// them as it loads, and falls back to very old ones on a processor that it does not know.
func restart(kernels string) (status int) {
	self, err := os.Executable()
	check(err)
	again := exec.Command(self, os.Args[1:]...)
	again.Env, again.Stdout, again.Stderr = append(os.Environ(), "OPENBLAS_CORETYPE="+kernels), os.Stdout, os.Stderr
	if err := again.Run(); !errors.As(err, new(*exec.ExitError)) {
		check(err)
	}
	return again.ProcessState.ExitCode()
}

func (b *bench) wanted(name string) bool { return strings.Contains(name, b.only) }

func (b *bench) run(batch ...sdk.Op) { check(b.session.Run(context.Background(), batch...)) }

// race returns the best time of each side, in seconds. They take turns, so that both meet the same disturbances.
func (b *bench) race(ours, theirs func()) (best [2]float64) {
	for range max(b.rounds, 1) {
		for i, side := range []func(){ours, theirs} {
			calls := 1
			for begin := time.Now(); time.Since(begin) < 60*time.Millisecond; {
				start := time.Now()
				for range calls {
					side()
				}
				took := time.Since(start)
				if each := took.Seconds() / float64(calls); best[i] == 0 || each < best[i] {
					best[i] = each
				}
				if took < 200*time.Microsecond {
					calls *= 2
				}
			}
		}
		time.Sleep(150 * time.Millisecond) // OpenBLAS's threads spin for a while after their work
	}
	return best
}

// verdict words a target for the table, and remembers a miss.
func (b *bench) verdict(target string, met bool) string {
	if met {
		return target + ": met"
	}
	b.missed = true
	return target + ": MISSED"
}
