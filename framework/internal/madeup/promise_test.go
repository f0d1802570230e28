package madeup

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"text/tabwriter"
	"time"

	"golang.org/x/sync/errgroup"
)

var (
	familyFlag     = flag.String("families", "", "a regular expression for the names of the families, such as 'ring|hole' or -rz")
	firstFlag      = flag.Uint64("first", 0, "the first seed")
	problemsFlag   = flag.Uint64("problems", 0, "how many problems to draw from those families, by their weights")
	eachFlag       = flag.Uint64("each", 0, "how many problems to draw from each of those families")
	methodFlag     = flag.String("method", "", "the method")
	integratorFlag = flag.String("integrator", "", "the integrator, or several with commas, or 'all', to take turns")
	limitFlag      = flag.Duration("limit", 10*time.Second, "the processor time after which a problem is too slow")
	coresFlag      = flag.Int("cores", runtime.GOMAXPROCS(0), "how many problems to solve at once")
	writeFlag      = flag.String("write", "", "a folder in which to save each problem that is not solved, with its answers; a single problem is always saved")
)

// The quick sample, which runs when no number of problems is given.
const (
	sampleFamilies = "^(manufactured|waves|peak|contact|switched|burgers|pulse|ring|layers|seepage|flood|mound|ponding|phase|epidemic)-1d" +
		"|^(waves|contact|quench|layers|manufactured)-(2d|rz)"
	sampleProblems = 90
)

func jobs(t *testing.T, pattern string, problems uint64) (list []job) {
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		t.Fatal(err)
	}
	var urn []string
	for _, f := range Families() {
		if !wanted.MatchString(f.Name) {
			continue
		}
		urn = append(urn, slices.Repeat([]string{f.Name}, f.Weight)...)
		for i := range *eachFlag {
			list = append(list, job{Family: f.Name, Seed: *firstFlag + i})
		}
	}
	if len(urn) == 0 {
		t.Fatalf("no family's name matches %q", pattern)
	}
	for i := range problems {
		seed := *firstFlag + i
		list = append(list, job{Family: urn[rand.New(rand.NewPCG(seed, 1)).IntN(len(urn))], Seed: seed})
	}
	integrators := strings.Split(*integratorFlag, ",")
	if *integratorFlag == "all" {
		integrators = nil
		for _, integrator := range plugins().Integrators {
			integrators = append(integrators, integrator.Info().Name)
		}
	}
	for i := range list {
		list[i].Method, list[i].Integrator, list[i].Limit = *methodFlag, integrators[i%len(integrators)], *limitFlag
	}
	return list
}

func TestNoMadeUpProblemIsSolvedOutsideItsTolerance(t *testing.T) {
	pattern, problems := *familyFlag, *problemsFlag
	sample := problems+*eachFlag == 0
	if sample {
		if problems = sampleProblems; pattern == "" {
			pattern = sampleFamilies
		}
	}
	list := jobs(t, pattern, problems)
	var results []result
	var lock sync.Mutex
	var workers errgroup.Group
	workers.SetLimit(max(*coresFlag, 1))
	for _, j := range list {
		workers.Go(func() error {
			r := j.run(t.Context())
			lock.Lock()
			defer lock.Unlock()
			results = append(results, r)
			switch {
			case r.Verdict == Wrong, r.Verdict == Blamed, r.Verdict == Refused && sample:
				t.Error(r)
			case r.Verdict != Solved, len(list) == 1:
				t.Log(r)
			default:
				return nil
			}
			if *writeFlag == "" {
				return nil
			}
			c, _ := j.make() // a problem that fails its check is worth saving too
			return c.Write(*writeFlag)
		})
	}
	if err := workers.Wait(); err != nil {
		t.Error(err)
	}
	tabulate(results, "family", func(r result) string { return r.Family })
	if list[0].Integrator != list[min(1, len(list)-1)].Integrator {
		tabulate(results, "integrator", func(r result) string { return r.Integrator })
	}
}

func (r result) String() string {
	again := fmt.Sprintf("-families ^%s -first %d -problems 1", r.Family, r.Seed)
	if r.Method != "" {
		again += " -method " + r.Method
	}
	if r.Integrator != "" {
		again += " -integrator " + r.Integrator
	}
	verdict := string(r.Verdict)
	if r.Verdict == Solved || r.Verdict == Wrong {
		verdict += fmt.Sprintf(", at %.2g of the tolerance", r.Share)
	}
	return fmt.Sprintf("%s: %s: %s (%.1f s; %s)", r.Title, verdict, r.Detail, r.Cost.Seconds(), again)
}

func tabulate(results []result, heading string, key func(result) string) {
	verdicts := []Verdict{Solved, Wrong, Declined, Refused, Blamed, TooSlow}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	defer table.Flush()
	fmt.Fprint(table, "\n", heading)
	for _, verdict := range verdicts {
		fmt.Fprint(table, "\t", verdict)
	}
	fmt.Fprintln(table, "\tworst error/tolerance\tmean seconds")
	row := func(name string, group []result) {
		counts, worst, cost := map[Verdict]int{}, 0.0, 0.0
		for _, r := range group {
			counts[r.Verdict]++
			worst, cost = max(worst, r.Share), cost+r.Cost.Seconds()
		}
		fmt.Fprint(table, name)
		for _, verdict := range verdicts {
			fmt.Fprint(table, "\t", counts[verdict])
		}
		fmt.Fprintf(table, "\t%.2g\t%.2f\n", worst, cost/float64(len(group)))
	}
	slices.SortFunc(results, func(a, b result) int { return strings.Compare(key(a), key(b)) })
	first := 0
	for i, r := range results {
		if i+1 == len(results) || key(results[i+1]) != key(r) {
			row(key(r), results[first:i+1])
			first = i + 1
		}
	}
	row("all", results)
}
