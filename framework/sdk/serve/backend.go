package serve

import (
	"errors"
	"fmt"
	"io"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

type backendServer struct {
	pb.UnimplementedBackendServer
	backend sdk.Backend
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
		err = runBatch(stream, session)
	}
	failure := attempt(session.Close)
	if !errors.Is(err, io.EOF) {
		return err
	}
	return stream.Send(&pb.SessionReply{Failure: failure})
}

// runBatch answers the next request. Its error is that of the stream.
func runBatch(stream pb.Backend_SessionServer, session sdk.Session) error {
	request, err := stream.Recv()
	if err != nil {
		return err
	}
	var cargo wire.Cargo
	batch := make([]sdk.Op, len(request.Ops))
	known := len(batch)
	for i, op := range request.Ops {
		if batch[i] = wire.DecodeOp(op); batch[i] == nil {
			known = min(known, i)
		}
		cargo.Add(batch[i])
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
