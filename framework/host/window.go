package host

import (
	"context"
	"sync"

	"github.com/rothe-solver/rothe/framework/internal/shm"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
)

const (
	// windowNumbers is the size of a window. Larger arrays cross it in pieces, since a round
	// trip for each costs far less than the page faults of a window that held them whole.
	windowNumbers = 1 << 20
	// fewestShared is the least numbers worth a window; fewer cost nothing in a message.
	fewestShared = 1024
)

// window is shared memory, under the number by which the plugin knows it.
type window struct {
	*shm.Window
	number uint32
}

// windows holds the shared memory of a process between calls. There is as much as has been in use at once.
type windows struct {
	mu      sync.Mutex
	idle    []*window
	vacant  []uint32 // numbers whose windows were given up
	last    uint32
	refused bool
}

// shares reports whether the plugin takes arrays in shared memory, as far as is known.
func (p *process) shares() bool {
	p.windows.mu.Lock()
	defer p.windows.mu.Unlock()
	return p.description.SharedMemory && !p.windows.refused
}

// takeWindow returns a window for some numbers, or nil if they are to go in messages.
func (p *process) takeWindow(ctx context.Context, numbers int) *window {
	if numbers < fewestShared || numbers > windowNumbers || !p.shares() {
		return nil
	}
	w := p.windows.take()
	if w.Window != nil {
		return w
	}
	if w.number == 1 {
		context.AfterFunc(p.life, p.windows.close)
	}
	var err error
	w.Window, err = shm.Share(windowNumbers, func(offer shm.Offer) error {
		_, err := call(ctx, p, 0, pb.NewPluginClient(p.conn).Share,
			&pb.ShareRequest{Window: w.number, Address: offer.Address, Size: offer.Size, Token: offer.Token})
		return err
	})
	if err == nil {
		return w
	}
	// The number is not used again, since the plugin may yet act on the offer. If it has died, the next message will say so.
	if ctx.Err() == nil {
		p.windows.close()
	}
	return nil
}

// take returns an idle window, or else only a number for a new one.
func (ws *windows) take() *window {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	w := &window{}
	switch idle, vacant := len(ws.idle)-1, len(ws.vacant)-1; {
	case idle >= 0:
		w, ws.idle = ws.idle[idle], ws.idle[:idle]
	case vacant >= 0:
		w.number, ws.vacant = ws.vacant[vacant], ws.vacant[:vacant]
	default:
		ws.last++
		w.number = ws.last
	}
	return w
}

// give takes a window back. Unless the plugin has answered it may still write there, so the memory is not used again.
func (ws *windows) give(w *window, answered bool) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	if answered && !ws.refused {
		ws.idle = append(ws.idle, w)
		return
	}
	w.Close()
	ws.vacant = append(ws.vacant, w.number)
}

// close ends the sharing. Windows that are in use are unmapped as they are given back.
func (ws *windows) close() {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	for _, w := range ws.idle {
		w.Close()
	}
	ws.idle, ws.refused = nil, true
}
