package host

import (
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// startingWork allows for a back end whose driver starts before it can serve, as CUDA's does.
func startingWork(path string) float64 {
	if strings.HasPrefix(filepath.Base(path), "rothe-"+string(Backend)+"-") {
		return wakingWork
	}
	return 0
}

// warmth knows which kinds of operation a session has done. A GPU loads, and may compile, each kernel at its first use.
type warmth struct {
	used []reflect.Type
	cold bool
}

// note is told each operation of a round trip.
func (w *warmth) note(op sdk.Op) {
	kind := reflect.TypeOf(op)
	if !slices.Contains(w.used, kind) {
		w.used, w.cold = append(w.used, kind), true
	}
}

// work is the allowance for the operations that were noted since it was last called.
func (w *warmth) work() float64 {
	if !w.cold {
		return 0
	}
	w.cold = false
	return wakingWork
}
