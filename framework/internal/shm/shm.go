// Package shm is memory that a host shares with a plugin's process. Only the user can open it,
// and the system takes it back once both have unmapped it or ended, however they end.
package shm

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"runtime"
	"unsafe"
)

const (
	tokenSize = 16
	// mostBytes bounds what a plugin will map.
	mostBytes = 1 << 30
)

// Window is a mapping. The garbage collector unmaps one that is dropped, so whoever uses
// its numbers must keep the window alive meanwhile.
type Window struct {
	Numbers []float64
	memory  []byte
	cleanup runtime.Cleanup
}

// Offer is how another process finds a window.
type Offer struct {
	Address string
	Size    uint64
	// Token is random, and starts the window, so that an address that leads elsewhere is noticed.
	Token []byte
}

func newWindow(memory []byte) *Window {
	w := &Window{Numbers: unsafe.Slice((*float64)(unsafe.Pointer(&memory[0])), len(memory)/8), memory: memory}
	w.cleanup = runtime.AddCleanup(w, unmap, memory)
	return w
}

// Share makes a window of some numbers, which can be opened only while the call of offer lasts.
func Share(numbers int, offer func(Offer) error) (*Window, error) {
	memory, address, withdraw, err := create(8 * numbers)
	if err != nil {
		return nil, fmt.Errorf("making shared memory: %w", err)
	}
	defer withdraw()
	w, token := newWindow(memory), []byte(rand.Text()[:tokenSize])
	copy(memory, token)
	if err := offer(Offer{address, uint64(len(memory)), token}); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// Open maps the window of an offer.
func Open(offer Offer) (*Window, error) {
	if offer.Size < tokenSize || offer.Size > mostBytes || len(offer.Token) < tokenSize {
		return nil, fmt.Errorf("a window of %d bytes with a token of %d is not valid", offer.Size, len(offer.Token))
	}
	memory, err := open(offer.Address, int(offer.Size))
	if err != nil {
		return nil, fmt.Errorf("opening shared memory: %w", err)
	}
	w := newWindow(memory)
	if !bytes.HasPrefix(memory, offer.Token) {
		w.Close()
		return nil, errElsewhere
	}
	return w, nil
}

var errElsewhere = errors.New("the address leads to other memory")

// Close unmaps the window at once. It is called at most once, when the numbers are no longer in use.
func (w *Window) Close() {
	w.cleanup.Stop()
	unmap(w.memory)
	w.Numbers, w.memory = nil, nil
}
