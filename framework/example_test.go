package framework_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func ExampleSolve() {
	ctx := context.Background()
	bar, err := problem.Load("../examples/nafems-t3.toml")
	if err != nil {
		log.Fatal(err)
	}
	solution, err := framework.Solve(ctx, bar, framework.Options{Plugins: stock.Plugins()})
	if err != nil {
		log.Fatal(err)
	}
	values, err := solution.At(ctx, 32, 0.08)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("T = %.3f\n", values[0])
	// Output: T = 36.603
}

// A problem needs no file, and any formula of its solution can be integrated.
func ExampleSolution_Integrate() {
	ctx := context.Background()
	ball := &problem.Problem{
		Equations:   []string{"c_t = laplace(c)"},
		Coordinates: "spherical",
		Space:       []problem.Range{{Name: "r", From: "0", To: "1"}},
		Time:        problem.Range{From: "0", To: "2"},
		Initial:     map[string]string{"c": "0"},
		Boundary:    map[string][]string{"right": {"c_n = 1/(4*pi)"}},
	}
	solution, err := framework.Solve(ctx, ball, framework.Options{Plugins: stock.Plugins(), Times: []float64{2}})
	if err != nil {
		log.Fatal(err)
	}
	mass, err := solution.Integrate(ctx, "c", 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f has entered\n", mass)
	// Output: 2.0000 has entered
}

// A run that fails still returns the times that it reached.
func ExampleSolve_failure() {
	runaway := &problem.Problem{
		Equations: []string{"u_t = u_xx + u^2"},
		Space:     []problem.Range{{Name: "x", From: "0", To: "1"}},
		Time:      problem.Range{From: "0", To: "2"},
		Initial:   map[string]string{"u": "1"},
		Boundary:  map[string][]string{"all": {"u_n = 0"}},
	}
	solution, err := framework.Solve(context.Background(), runaway,
		framework.Options{Plugins: stock.Plugins(), Times: []float64{0.4, 0.8, 1.2}})
	fmt.Println(errors.Is(err, framework.ErrDiverged), solution.Times())
	// Output: true [0.4 0.8]
}
