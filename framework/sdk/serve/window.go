package serve

import (
	"context"
	"fmt"
	"sync"

	"github.com/rothe-solver/rothe/framework/internal/shm"
	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
)

// windows holds the host's shared memory, by number. A window that is replaced stays mapped until its last call lets go.
type windows struct{ sync.Map }

func (s *server) Share(_ context.Context, request *pb.ShareRequest) (*pb.ShareReply, error) {
	window, err := shm.Open(shm.Offer{Address: request.Address, Size: request.Size, Token: request.Token})
	if err == nil {
		s.windows.Store(request.Window, window)
	}
	return &pb.ShareReply{Failure: wire.EncodeError(err)}, nil
}

// find returns a window that has room for some numbers.
func (ws *windows) find(number uint32, numbers uint64) (*shm.Window, error) {
	found, _ := ws.Load(number)
	if window, ok := found.(*shm.Window); ok && numbers <= uint64(len(window.Numbers)) {
		return window, nil
	}
	return nil, fmt.Errorf("the host has shared no window %d with room for %d numbers", number, numbers)
}
