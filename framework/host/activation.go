package host

import (
	"context"
	"fmt"
	"maps"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostArguments lets z and its three results fit a window, and keeps a reply far below gRPC's limit of 2 GiB.
	mostArguments = windowNumbers / 4
	// slowNumbers is how many numbers a slow plugin handles within the timeout.
	slowNumbers = 1e6
	// tame is the size up to which inputs cannot excuse a result that is not finite.
	tame = 1e100
)

type activation struct {
	remote
	maxSlope   float64
	parameters map[string]float64 // nil for the defaults
}

func newActivation(r remote) (sdk.Activation, error) {
	return (&activation{remote: r, maxSlope: r.description.MaxSlope}).checked()
}

func (a *activation) checked() (sdk.Activation, error) {
	if slope := a.MaxSlope(); !(slope > 0 && slope <= math.MaxFloat64) {
		return nil, fmt.Errorf("%s: its largest slope must be positive and finite, not %g", a.kind.label(a.name), slope)
	}
	return a, nil
}

func (a *activation) MaxSlope() float64 { return a.maxSlope }

func (a *activation) Parameters() map[string]float64 { return maps.Clone(a.description.Parameters) }

func (a *activation) With(ctx context.Context, parameters map[string]float64) (sdk.Activation, error) {
	if len(parameters) == 0 { // a plugin that has none need not serve Configure
		return newActivation(a.remote)
	}
	reply, err := call(ctx, a.process, 0, pb.NewActivationClient(a.conn).Configure, &pb.ConfigureRequest{Parameters: parameters})
	if err != nil {
		return nil, a.blame(ctx, err)
	}
	return (&activation{a.remote, reply.MaxSlope, maps.Clone(parameters)}).checked()
}

func (a *activation) Evaluate(ctx context.Context, z, value, first, second []float64) error {
	for from := 0; from < len(z); from += mostArguments {
		part := func(values []float64) []float64 {
			return values[min(from, len(values)):min(from+mostArguments, len(values))]
		}
		if err := a.evaluate(ctx, part(z), part(value), part(first), part(second)); err != nil {
			return a.blame(ctx, err)
		}
	}
	return nil
}

func (a *activation) evaluate(ctx context.Context, z, value, first, second []float64) error {
	n := len(z)
	request := &pb.EvaluateRequest{Derivatives: first != nil, Parameters: a.parameters}
	results, answered := [][]float64{value, first, second}, false
	if first == nil {
		results = results[:1]
	}
	window := a.takeWindow(ctx, 4*n)
	if window != nil {
		defer func() { a.windows.give(window, answered) }()
		request.Window, request.Count = window.number, uint64(n)
		copy(window.Numbers, z)
		wire.Clear(window.Numbers[n:][:n*len(results)])
	} else {
		request.Z = wire.Pack(z)
	}
	reply, err := call(ctx, a.process, float64(n)/slowNumbers, pb.NewActivationClient(a.conn).Evaluate, request)
	if answered = reply != nil; err != nil {
		return err
	}
	for order, values := range results {
		symbol := [...]string{"σ", "σ′", "σ″"}[order]
		if window != nil {
			copy(values, window.Numbers[(1+order)*n:][:n])
		} else if err := wire.UnpackInto(values, [...][]byte{reply.Value, reply.First, reply.Second}[order], "it returned "+symbol); err != nil {
			return err
		}
		if err := checkFinite(symbol, z, values); err != nil {
			return err
		}
	}
	return nil
}

func checkFinite(symbol string, z, values []float64) error {
	if vec.Finite(values) {
		return nil
	}
	for i, v := range values {
		if (math.IsNaN(v) || math.IsInf(v, 0)) && math.Abs(z[i]) <= tame {
			return fmt.Errorf("it returned %s(%g) = %v", symbol, z[i], v)
		}
	}
	return nil
}

func isTame(values []float64) bool { return vec.MaxAbs(values) <= tame }
