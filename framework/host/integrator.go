package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

type integrator struct{ remote }

func (i integrator) Scheme(ctx context.Context, parameters map[string]float64) (sdk.Scheme, error) {
	request := &pb.SchemeRequest{Parameters: parameters, Capabilities: wire.Capabilities()}
	reply, err := call(ctx, i.process, 0, pb.NewIntegratorClient(i.conn).Scheme, request)
	if err != nil {
		return sdk.Scheme{}, i.blame(ctx, err)
	}
	return wire.DecodeScheme(reply, &stepper{i.remote, maps.Clone(parameters), reply.Needs}), nil
}

type stepper struct {
	remote
	parameters map[string]float64
	needs      []string
}

// stepStream carries one step at a time. It opens with its first message.
type stepStream struct {
	pb.Integrator_StepsClient
	life   context.Context
	cancel context.CancelFunc
}

func (p *process) takeStream() *stepStream {
	p.mu.Lock()
	defer p.mu.Unlock()
	if last := len(p.idle) - 1; last >= 0 {
		stream := p.idle[last]
		p.idle = p.idle[:last]
		return stream
	}
	stream := &stepStream{}
	stream.life, stream.cancel = context.WithCancel(p.life)
	return stream
}

func (p *process) returnStream(stream *stepStream) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, stream)
}

func (s *stepper) Step(ctx context.Context, system sdk.System, t, h float64, u, next, estimate []float64) error {
	d := dialogue{stepper: s, stream: s.takeStream(), system: system, size: len(u), tame: isTame(u)}
	step := &pb.ToStepper_Step{Parameters: s.parameters, T: t, H: h, U: wire.Pack(u), Estimate: estimate != nil}
	memory, err := needed[sdk.MemorySystem](&d, sdk.NeedsMemory)
	remembers := err == nil
	if remembers {
		step.Memory = wire.EncodeMemory(memory.Recall())
	}
	result, err := d.run(ctx, &pb.ToStepper{Message: &pb.ToStepper_Step_{Step: step}})
	if err != nil {
		d.stream.cancel()
		return err
	}
	s.returnStream(d.stream)
	switch {
	case result.Failure == nil:
		err = d.take(next, result.Next, "it returned a state")
		if err == nil && estimate != nil {
			err = d.take(estimate, result.Estimate, "it returned an estimate")
		}
		if err == nil && remembers {
			err = d.remember(memory, result.Memory)
		}
	case result.Failure.Cause == pb.Failure_CAUSE_RETRY && d.retry != nil:
		return d.retry
	default:
		err = wire.DecodeError(result.Failure)
	}
	return s.blame(ctx, err)
}

// dialogue is the host's side of one step.
type dialogue struct {
	*stepper
	stream *stepStream
	system sdk.System
	size   int

	tame  bool          // whether all that the plugin was given is far from overflow
	retry error         // the system's last failure
	spent time.Duration // waiting for the plugin
}

// run sends a step and answers the plugin's questions until it has a result.
func (d *dialogue) run(ctx context.Context, message *pb.ToStepper) (*pb.FromStepper_Result, error) {
	for {
		question, err := d.exchange(ctx, message)
		if err != nil {
			return nil, d.blame(ctx, err)
		}
		if result := question.GetResult(); result != nil {
			return result, nil
		}
		operation, err := d.read(question)
		if err != nil {
			return nil, d.blame(ctx, err)
		}
		answer := &pb.ToStepper_Answer{}
		switch values, err := operation(); {
		case err == nil:
			answer.Values, d.tame = wire.Pack(values), d.tame && isTame(values)
		case errors.Is(err, sdk.ErrRetry):
			answer.Failure, d.retry = wire.EncodeError(err), err
		default:
			return nil, err
		}
		message = &pb.ToStepper{Message: &pb.ToStepper_Answer_{Answer: answer}}
	}
}

func (d *dialogue) exchange(ctx context.Context, message *pb.ToStepper) (question *pb.FromStepper, err error) {
	work, began := float64(d.size)/slowNumbers, time.Now()
	err = d.await(ctx, "answer", work, d.stream.cancel, func() (err error) {
		if d.stream.Integrator_StepsClient == nil {
			if d.stream.Integrator_StepsClient, err = pb.NewIntegratorClient(d.conn).Steps(d.stream.life); err != nil {
				return err
			}
		}
		if err := unlessBroken(d.stream.Send(message)); err != nil {
			return err
		}
		question, err = d.stream.Recv()
		return err
	})
	// This ends a step that asks for ever. One long wait counts little, since the host may have been suspended.
	limit := d.limit(work)
	if d.spent += min(time.Since(began), limit/100); err == nil && d.spent > limit {
		err = d.hung("finish a step", limit)
		d.end(err)
	}
	return question, err
}

// read checks a question, and returns the operation of the system that answers it.
func (d *dialogue) read(question *pb.FromStepper) (operation func() ([]float64, error), err error) {
	if asked := question.GetOperation(); asked != nil {
		return d.readOperation(asked)
	}
	given, result := make([]float64, d.size), make([]float64, d.size)
	if rate := question.GetRate(); rate != nil {
		operation = func() ([]float64, error) { return result, d.system.Rate(rate.T, given, result) }
		return operation, cmp.Or(checkTime(rate.T, 0), d.take(given, rate.U, "it asked for the rate of a state"))
	}
	solve := question.GetSolve()
	if solve == nil {
		return nil, errors.New("it sent an empty message during a step")
	}
	operation = func() ([]float64, error) { return result, d.system.Solve(solve.T, solve.Gamma, given, result) }
	return operation, cmp.Or(checkTime(solve.T, solve.Gamma),
		d.take(given, solve.R, "it asked to solve with a right-hand side"), d.take(result, solve.Guess, "it asked to solve from a guess"))
}

func checkTime(t, gamma float64) error {
	if !(gamma >= 0 && math.Abs(t)+gamma <= math.MaxFloat64) {
		return fmt.Errorf("it called the system with t = %g and γ = %g; both must be finite, and γ at least 0", t, gamma)
	}
	return nil
}

// take decodes a vector from the plugin. If the solution is overflowing, that is left for the march to report.
func (d *dialogue) take(values []float64, data []byte, what string) error {
	err := wire.UnpackInto(values, data, what)
	if err == nil && d.tame && !vec.Finite(values) {
		return fmt.Errorf("%s that holds NaN or infinity", what)
	}
	return err
}
