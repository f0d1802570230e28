package serve

import (
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

type backendServer struct {
	pb.UnimplementedBackendServer
	backend sdk.Backend
	windows *windows
}

func (s backendServer) Session(stream pb.Backend_SessionServer) error {
	request, err := stream.Recv()
	if err != nil {
		return unlessEnded(err)
	}
	var session sdk.Session
	if failure := attempt(func() (err error) {
		session, err = s.backend.Open(stream.Context(), request.Device)
		return err
	}); failure != nil {
		return stream.Send(&pb.SessionReply{Failure: failure})
	}
	err = stream.Send(&pb.SessionReply{Device: wire.Text(session.Device())})
	for err == nil {
		err = s.runBatch(stream, session)
	}
	failure := attempt(session.Close)
	if !errors.Is(err, io.EOF) {
		return err
	}
	return stream.Send(&pb.SessionReply{Failure: failure})
}

// runBatch answers the next request. Its error is that of the stream.
func (s backendServer) runBatch(stream pb.Backend_SessionServer, session sdk.Session) error {
	request, err := stream.Recv()
	if err != nil {
		return err
	}
	room := func(n uint64) []float64 { return wire.Unset(int(n)) }
	if request.Window != 0 {
		var total uint64
		for _, op := range request.Ops {
			total += op.Count
		}
		window, err := s.windows.find(request.Window, total)
		if err != nil {
			return err
		}
		defer runtime.KeepAlive(window)
		rest := window.Numbers
		room = func(n uint64) (data []float64) {
			data, rest = rest[:n:n], rest[n:]
			return data
		}
	}
	var cargo wire.Cargo
	batch := make([]sdk.Op, len(request.Ops))
	known := len(batch)
	for i, op := range request.Ops {
		if batch[i] = wire.DecodeOp(op, room(op.Count)); batch[i] == nil {
			known = min(known, i)
		}
		cargo.Add(batch[i])
	}
	if request.Window != 0 { // where the arrays are, and stay
		cargo.Uploads, cargo.Downloads = nil, nil
	}
	if err := wire.ReceiveArrays(cargo.Uploads, request, stream.Recv); err != nil {
		return err
	}
	reply := &pb.SessionReply{Failure: attempt(func() error {
		if err := session.Run(stream.Context(), batch[:known]...); err != nil || known == len(batch) {
			return err
		}
		return fmt.Errorf("%w of kind %d; rebuild the plugin with this version of Rothe", errors.ErrUnsupported, request.Ops[known].Kind)
	})}
	for _, rank := range cargo.Ranks {
		reply.Ranks = append(reply.Ranks, int64(*rank))
	}
	return wire.SendArrays(cargo.Downloads, func(data []byte, more bool) error {
		message := reply
		message.Data, message.More, reply = data, more, &pb.SessionReply{}
		return stream.Send(message)
	})
}
