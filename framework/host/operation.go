package host

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// needed returns the system with the interface of a capability, if the stepper said that it needs that.
func needed[S sdk.System](d *dialogue, capability sdk.Capability) (S, error) {
	system, ok := d.system.(S)
	switch {
	case !slices.Contains(d.needs, string(capability)):
		return system, fmt.Errorf("it used the capability %q, which its scheme does not list among its needs", capability)
	case !ok:
		return system, fmt.Errorf("it needs the capability %q, which this system lacks", capability)
	}
	return system, nil
}

// readOperation checks a question beyond rates and solves, and returns the call that answers it.
func (d *dialogue) readOperation(asked *pb.FromStepper_Operation) (func() ([]float64, error), error) {
	given, err := d.takeAll(asked.Vectors, "it asked for "+asked.Kind.String()+" on a vector")
	if err = cmp.Or(err, checkTime(asked.T, asked.Size)); err != nil {
		return nil, err
	}
	t, size, n := asked.T, asked.Size, d.size
	// The operation takes some vectors, perhaps with a positive size, and stores a number of results.
	vectors, sized, results := 1, false, n
	var call func(out []float64) error
	jacobian, noJacobian := needed[sdk.JacobianSystem](d, sdk.NeedsJacobian)
	split, noSplit := needed[sdk.SplitSystem](d, sdk.NeedsSplit)
	switch asked.Kind {
	case pb.FromStepper_Operation_KIND_LINEARISE:
		err, results = noJacobian, 0
		call = func([]float64) error { return jacobian.Linearise(t, given[0]) }
	case pb.FromStepper_Operation_KIND_SOLVE_LINEARISED:
		err, sized = noJacobian, true
		call = func(out []float64) error { return jacobian.SolveLinearised(size, given[0], out) }
	case pb.FromStepper_Operation_KIND_MULTIPLY:
		err = noJacobian
		call = func(out []float64) error { return jacobian.Multiply(given[0], out) }
	case pb.FromStepper_Operation_KIND_TIME_DERIVATIVE:
		err = noJacobian
		call = func(out []float64) error { return jacobian.TimeDerivative(t, given[0], out) }
	case pb.FromStepper_Operation_KIND_PARTS:
		err, results = noSplit, 2*n
		call = func(out []float64) error { return split.Parts(t, given[0], out[:n], out[n:]) }
	case pb.FromStepper_Operation_KIND_SOLVE_IMPLICIT:
		err, vectors, sized = noSplit, 2, true
		call = func(out []float64) error {
			copy(out, given[1])
			return split.SolveImplicit(t, size, given[0], out)
		}
	case pb.FromStepper_Operation_KIND_EVOLVE:
		var system sdk.ExponentialSystem
		system, err = needed[sdk.ExponentialSystem](d, sdk.NeedsExponential)
		vectors, sized, results = max(len(given), 1), true, 2*n
		call = func(out []float64) error { return system.Evolve(size, given, out[:n], out[n:]) }
	case pb.FromStepper_Operation_KIND_SPECTRAL_RADIUS:
		var system sdk.BoundedSystem
		system, err = needed[sdk.BoundedSystem](d, sdk.NeedsSpectralRadius)
		results = 1
		call = func(out []float64) (err error) {
			out[0], err = system.SpectralRadius(t, given[0])
			return err
		}
	default:
		err = fmt.Errorf("it asked for the unknown operation %v", asked.Kind)
	}
	switch {
	case err != nil:
		return nil, err
	case len(given) != vectors:
		return nil, fmt.Errorf("it asked for %v with %d vectors, not %d", asked.Kind, len(given), vectors)
	case sized && size == 0:
		return nil, fmt.Errorf("it asked for %v with a size of 0", asked.Kind)
	}
	out := make([]float64, results)
	return func() ([]float64, error) { return out, call(out) }, nil
}

// remember hands the system what the plugin wants kept.
func (d *dialogue) remember(system sdk.MemorySystem, memory *pb.Memory) error {
	states, err := d.takeAll(memory.GetStates(), "it remembered a state")
	if err == nil {
		system.Remember(sdk.Memory{States: states, Numbers: memory.GetNumbers()})
	}
	return err
}

func (d *dialogue) takeAll(arrays [][]byte, what string) (vectors [][]float64, err error) {
	for _, data := range arrays {
		v := make([]float64, d.size)
		if err := d.take(v, data, what); err != nil {
			return nil, err
		}
		vectors = append(vectors, v)
	}
	return vectors, nil
}
