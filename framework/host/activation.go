package host

import (
	"cmp"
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
	// mostArguments keeps a reply far below gRPC's limit of 2 GiB, and bounds the memory of its copies.
	mostArguments = 1 << 20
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
	request := &pb.EvaluateRequest{Z: wire.Pack(z), Derivatives: first != nil, Parameters: a.parameters}
	reply, err := call(ctx, a.process, float64(len(z))/slowNumbers, pb.NewActivationClient(a.conn).Evaluate, request)
	if err != nil {
		return err
	}
	take := func(symbol string, values []float64, data []byte) error {
		if values == nil {
			return nil
		}
		if err := wire.UnpackInto(values, data, "it returned "+symbol); err != nil || vec.Finite(values) {
			return err
		}
		for i, v := range values {
			if (math.IsNaN(v) || math.IsInf(v, 0)) && math.Abs(z[i]) <= tame {
				return fmt.Errorf("it returned %s(%g) = %v", symbol, z[i], v)
			}
		}
		return nil
	}
	return cmp.Or(take("σ", value, reply.Value), take("σ′", first, reply.First), take("σ″", second, reply.Second))
}

func isTame(values []float64) bool { return vec.MaxAbs(values) <= tame }
