package madeup

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/ark4"
	"github.com/rothe-solver/rothe/plugins/expo4"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
	"github.com/rothe-solver/rothe/plugins/ndf"
	"github.com/rothe-solver/rothe/plugins/rkc"
	"github.com/rothe-solver/rothe/plugins/rodas4"
	"github.com/rothe-solver/rothe/plugins/sdirk4"
	"github.com/rothe-solver/rothe/plugins/stock"
	"github.com/rothe-solver/rothe/plugins/trbdf2"
)

const (
	// jobVariable hands a job to a copy of the test program. A process for each problem contains a crash, and measures its cost.
	jobVariable = "ROTHE_MADE_UP_JOB"
	jobMemory   = 2 << 30
	// deafness is how long a solver may work on after it is told to stop.
	deafness = 5 * time.Second
	// mostSteps is about as many as an integrator of low order is asked to take: the tolerance is at least mostSteps^−order.
	mostSteps = 100
)

type job struct {
	Family             string
	Seed               uint64
	Method, Integrator string
	Limit              time.Duration
}

type result struct {
	job
	Outcome
	Title string
	Cost  time.Duration
}

func TestMain(m *testing.M) {
	var j job
	if json.Unmarshal([]byte(os.Getenv(jobVariable)), &j) == nil {
		j.work()
	}
	m.Run()
}

func plugins() sdk.Set {
	set := stock.Plugins()
	set.Integrators = append(set.Integrators, trbdf2.New(), sdirk4.New(), extrapolation.New(),
		rodas4.New(), ark4.New(), ndf.New(), rkc.New(), expo4.New())
	return set
}

func (j job) make() (*Case, error) {
	c, err := families[slices.IndexFunc(families, func(f Family) bool { return f.Name == j.Family })].Make(j.Seed)
	if err != nil {
		return c, err
	}
	settings := &c.Problem.Solver
	settings.Method, settings.Integrator = j.Method, j.Integrator
	integrator, err := plugins().Integrator(context.Background(), j.Integrator)
	if err != nil {
		return c, err
	}
	scheme, err := integrator.Scheme(context.Background(), nil)
	settings.Tolerance = max(settings.Tolerance, math.Pow(mostSteps, -float64(scheme.Order)))
	return c, err
}

// work judges the problem, prints the result and ends the process.
func (j job) work() {
	r := result{job: j}
	c, err := j.make()
	if r.Title, r.Outcome = c.Problem.Title, (Outcome{Verdict: Blamed, Detail: fmt.Sprint(err)}); err == nil {
		r.Outcome = j.judge(c)
	}
	if json.NewEncoder(os.Stdout).Encode(r) != nil {
		os.Exit(1)
	}
	os.Exit(0)
}

func (j job) judge(c *Case) Outcome {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	done := make(chan Outcome, 1)
	go func() { done <- c.Judge(ctx, plugins(), jobMemory) }()
	for spent() < j.Limit+deafness {
		select {
		case outcome := <-done:
			return outcome
		case <-time.After(50 * time.Millisecond):
			if spent() > j.Limit {
				cancel()
			}
		}
	}
	return Outcome{Verdict: TooSlow, Detail: "and did not stop when told to"}
}

// run does the job in a process of its own, on one core.
func (j job) run(ctx context.Context) result {
	r := result{job: j, Title: fmt.Sprintf("%s-%d", j.Family, j.Seed)}
	order, _ := json.Marshal(j) // plain fields
	var complaint bytes.Buffer
	worker := exec.CommandContext(ctx, os.Args[0])
	worker.Env, worker.Stderr = append(os.Environ(), jobVariable+"="+string(order), "GOMAXPROCS=1"), &complaint
	out, err := worker.Output()
	if err == nil {
		err = json.Unmarshal(out, &r)
	}
	if err != nil {
		r.Outcome = Outcome{Verdict: Blamed, Detail: fmt.Sprintf("%v: %.1500s", err, &complaint)}
	}
	if state := worker.ProcessState; state != nil {
		r.Cost = state.UserTime() + state.SystemTime()
	}
	return r
}
