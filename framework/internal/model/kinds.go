package model

import "slices"

// Kinds is a set of the ways in which a problem goes beyond one evolution equation of second order for each field.
type Kinds uint16

// The kinds. A method states those that it covers, and is given no problem that has another.
const (
	// Steady has no time. The model is then the problem in pseudo-time, u_t = Net from a first guess, and Net = 0 is to be solved.
	Steady Kinds = 1 << iota
	// Algebraic has an unknown that is [Unknown.Algebraic].
	Algebraic
	// Vanishing has a capacity that is zero on a part of the domain, or for some values of the solution.
	Vanishing
	// FourthOrder has two unknowns that are each other's [Model.Partner], and diffuse only through one another.
	FourthOrder
	// Lumped has an unknown that is [Unknown.Lumped].
	Lumped
	// Nonlocal has [Model.Functionals] in its equations or conditions.
	Nonlocal
	// Dynamic has a condition that holds a time derivative.
	Dynamic
	// Interfaces has [Model.Interfaces] or a [Model.Division].
	Interfaces
	// Open has a side on which an unknown that diffuses needs no condition, and has none.
	Open
	// Eventful has [Model.Events].
	Eventful
)

var kindNames = [...]string{
	"steady problems", "equations with no time derivative", "a capacity that is zero in places", "equations of fourth order",
	"lumped unknowns", "at(…) and integral(…) in an equation or a condition", "conditions with a time derivative",
	"interfaces, or materials that jump on a curved or slanted surface", "sides with no condition", "events",
}

// Is reports whether the problem is of any of some kinds.
func (m *Model) Is(kinds Kinds) bool { return m.Kinds&kinds != 0 }

// Beyond names a kind of the problem that is not among those covered, or is empty if there is none.
func (m *Model) Beyond(covered Kinds) string {
	if m.Is(FourthOrder &^ covered) { // which says more than the algebraic equation that it brings
		covered = ^FourthOrder
	}
	for i, name := range kindNames {
		if m.Is(1 << i &^ covered) {
			return name
		}
	}
	return ""
}

// Constrained reports whether M⁻¹F is not simply Net/Capacity, because the mass matrix has rows of zeros, or
// rows on the boundary. No explicit step can then be taken.
func (m *Model) Constrained() bool { return !m.Is(Steady) && m.Is(Algebraic|Vanishing|Dynamic) }

// Guesses reports whether some initial values are only a first guess.
func (m *Model) Guesses() bool {
	return slices.ContainsFunc(m.Unknowns, func(u Unknown) bool { return u.Guessed })
}

// Shown counts the unknowns that the user named. The hidden ones follow them.
func (m *Model) Shown() int {
	n := len(m.Unknowns)
	for m.Unknowns[n-1].Hidden {
		n--
	}
	return n
}
