package host

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// slowProducts is how many multiplications a slow back end does within the timeout.
	slowProducts = 2e9
	// wakingWork allows for a device that must wake and load its libraries.
	wakingWork = 5
)

type backend struct{ remote }

func (backend) Remote() bool { return true }

func (b backend) Open(ctx context.Context, device string) (sdk.Session, error) {
	life, cancel := context.WithCancel(b.life)
	s := &session{remote: b.remote, streamLife: life, cancel: cancel, tame: true}
	var reply *pb.SessionReply
	err := b.await(ctx, "open its device", wakingWork, cancel, func() (err error) {
		if s.stream, err = pb.NewBackendClient(b.conn).Session(life); err != nil {
			return err
		}
		if err := unlessBroken(s.stream.Send(&pb.SessionRequest{Device: wire.Text(device)})); err != nil {
			return err
		}
		reply, err = s.stream.Recv()
		return err
	})
	if err == nil {
		err = wire.DecodeError(reply.Failure)
	}
	if err != nil {
		cancel()
		return nil, b.blame(ctx, err)
	}
	s.device = reply.Device
	return s, nil
}

type session struct {
	remote
	device     string
	stream     pb.Backend_SessionClient
	streamLife context.Context
	cancel     context.CancelFunc
	warmth     warmth

	largest float64 // the most entries that a matrix has had, which bounds the work of an operation
	tame    bool    // whether all that was uploaded is far from overflow
}

func (s *session) Device() string { return s.device }

func (s *session) Run(ctx context.Context, batch ...sdk.Op) error {
	room := math.MaxInt
	if s.shares() {
		batch, room = wire.Cut(batch, windowNumbers), windowNumbers
	}
	for len(batch) > 0 {
		t := trip{request: &pb.SessionRequest{}}
		for _, op := range batch {
			size := len(wire.Array(op))
			if t.numbers > 0 && size > room-t.numbers || uploadsFrom(op, t.Downloads) {
				break
			}
			if alloc, ok := op.(*sdk.Alloc); ok {
				s.largest = max(s.largest, float64(alloc.Rows)*float64(alloc.Cols))
			}
			s.warmth.note(op)
			t.Add(op)
			t.request.Ops, t.numbers = append(t.request.Ops, wire.EncodeOp(op)), t.numbers+size
		}
		t.ops, batch = batch[:len(t.request.Ops)], batch[len(t.request.Ops):]
		if err := s.run(ctx, t); err != nil {
			return s.blame(ctx, err)
		}
	}
	return nil
}

// trip is the part of a batch that crosses in one round trip.
type trip struct {
	wire.Cargo
	ops     []sdk.Op
	request *pb.SessionRequest
	numbers int // in all its uploads and downloads
}

// uploadsFrom reports whether an operation uploads memory that downloads are yet to fill, and so must wait for them.
func uploadsFrom(op sdk.Op, downloads [][]float64) bool {
	upload, ok := op.(*sdk.Upload)
	if !ok {
		return false
	}
	span := func(values []float64) (from, to uintptr) {
		from = reflect.ValueOf(values).Pointer()
		return from, from + 8*uintptr(len(values))
	}
	from, to := span(upload.Data)
	return slices.ContainsFunc(downloads, func(values []float64) bool {
		low, high := span(values)
		return from < high && low < to
	})
}

// run makes one round trip.
func (s *session) run(ctx context.Context, t trip) error {
	if s.alive() && s.streamLife.Err() != nil {
		return errors.New("the session has ended")
	}
	s.tame = s.tame && !slices.ContainsFunc(t.Uploads, func(values []float64) bool { return !isTame(values) })
	var reply *pb.SessionReply
	inMessages, window := t.Cargo, s.takeWindow(ctx, t.numbers)
	if window != nil {
		defer func() { s.windows.give(window, reply != nil) }()
		t.load(window)
		inMessages = wire.Cargo{Ranks: t.Ranks}
	}
	work := float64(len(t.ops)) * math.Pow(s.largest, 1.5) / slowProducts
	err := s.await(ctx, "answer", work+s.warmth.work(), s.cancel, func() (err error) {
		if reply, err = s.exchange(t.request, inMessages); err != nil {
			s.cancel() // the two sides are out of step
		}
		return err
	})
	if err != nil {
		return err
	}
	if window != nil {
		t.unload(window, reply.Failure != nil)
	}
	if reply.Failure == nil && s.tame && slices.ContainsFunc(t.Downloads, func(values []float64) bool { return math.IsNaN(vec.MaxAbs(values)) }) {
		return errors.New("it returned NaN from finite matrices")
	}
	return wire.DecodeError(reply.Failure)
}

// load puts the uploads in a window, and NaN where the downloads will be.
func (t trip) load(w *window) {
	t.request.Window = w.number
	for op, place := range wire.Places(t.ops, w.Numbers) {
		if upload, ok := op.(*sdk.Upload); ok {
			copy(place, upload.Data)
		} else {
			wire.Clear(place)
		}
	}
}

// unload takes the downloads from a window; after a failure, only those that were reached.
func (t trip) unload(w *window, failed bool) {
	for op, place := range wire.Places(t.ops, w.Numbers) {
		if download, ok := op.(*sdk.Download); ok && (!failed || reached(place)) {
			copy(download.Data, place)
		}
	}
}

func reached(download []float64) bool {
	return slices.ContainsFunc(download, func(v float64) bool { return !math.IsNaN(v) })
}

func (s *session) exchange(request *pb.SessionRequest, cargo wire.Cargo) (*pb.SessionReply, error) {
	err := wire.SendArrays(cargo.Uploads, func(data []byte, more bool) error {
		message := request
		message.Data, message.More, request = data, more, &pb.SessionRequest{}
		return s.stream.Send(message)
	})
	if unlessBroken(err) != nil {
		return nil, err
	}
	reply, err := s.stream.Recv()
	switch {
	case err != nil:
		return nil, err
	case reply.Failure != nil:
		return reply, s.salvage(reply, cargo)
	case len(reply.Ranks) != len(cargo.Ranks) || slices.ContainsFunc(reply.Ranks, func(rank int64) bool { return rank < 0 }):
		return nil, fmt.Errorf("it returned the ranks %v for %d factorisations", reply.Ranks, len(cargo.Ranks))
	}
	storeRanks(cargo.Ranks, reply.Ranks)
	return reply, wire.ReceiveArrays(cargo.Downloads, reply, s.stream.Recv)
}

// salvage stores the results of the operations before a failure, and leaves the rest as it was.
func (s *session) salvage(reply *pb.SessionReply, cargo wire.Cargo) error {
	storeRanks(cargo.Ranks, reply.Ranks)
	if len(reply.Data) == 0 && !reply.More {
		return nil
	}
	received := make([][]float64, len(cargo.Downloads))
	for i, values := range cargo.Downloads {
		received[i] = wire.Unset(len(values))
	}
	err := wire.ReceiveArrays(received, reply, s.stream.Recv)
	for i, values := range received {
		if reached(values) {
			copy(cargo.Downloads[i], values)
		}
	}
	return err
}

func storeRanks(places []*int, ranks []int64) {
	for i, rank := range ranks[:min(len(ranks), len(places))] {
		if rank >= 0 {
			*places[i] = int(rank)
		}
	}
}

func (s *session) Close() error {
	if s.streamLife.Err() != nil { // the plugin frees a session whose stream broke
		return nil
	}
	defer s.cancel()
	ctx := context.Background()
	var reply *pb.SessionReply
	err := s.await(ctx, "close its session", 0, s.cancel, func() (err error) {
		if err = s.stream.CloseSend(); err == nil {
			reply, err = s.stream.Recv()
		}
		return err
	})
	if err == nil {
		err = wire.DecodeError(reply.Failure)
	}
	return s.blame(ctx, err)
}
