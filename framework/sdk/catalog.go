package sdk

import (
	"context"
	"errors"
	"fmt"

	"github.com/rothe-solver/rothe/internal/fault"
)

// Catalog finds plugins by name. The empty name is the default of its kind.
type Catalog interface {
	Activation(ctx context.Context, name string) (Activation, error)
	Integrator(ctx context.Context, name string) (Integrator, error)
	Backend(ctx context.Context, name string) (Backend, error)
}

// ErrNotFound is wrapped by a [Catalog] that has no plugin of the name.
var ErrNotFound = errors.New("not installed")

// Set is a [Catalog] of linked-in plugins. The first of each kind is its default.
type Set struct {
	Activations []Activation
	Integrators []Integrator
	Backends    []Backend
}

// Activation finds an activation by name.
func (s Set) Activation(_ context.Context, name string) (Activation, error) {
	return find("activation", s.Activations, name)
}

// Integrator finds an integrator by name.
func (s Set) Integrator(_ context.Context, name string) (Integrator, error) {
	return find("integrator", s.Integrators, name)
}

// Backend finds a back end by name.
func (s Set) Backend(_ context.Context, name string) (Backend, error) {
	return find("back end", s.Backends, name)
}

func find[P interface{ Info() Info }](kind string, plugins []P, name string) (P, error) {
	var names []string
	for _, p := range plugins {
		if name == "" || p.Info().Name == name {
			return p, nil
		}
		names = append(names, p.Info().Name)
	}
	var none P
	return none, fmt.Errorf("the %s %q is %w%s", kind, name, ErrNotFound, fault.Suggest(name, names))
}
