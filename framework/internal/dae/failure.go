package dae

import (
	"fmt"

	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// Setback is a failure that a shorter step may avoid.
type Setback string

func (s Setback) Error() string { return string(s) }

// Is makes a setback an [sdk.ErrRetry].
func (Setback) Is(target error) bool { return target == sdk.ErrRetry }

// The setbacks of a step.
const (
	ErrNewton   = Setback("Newton's method does not converge")
	ErrOverflow = Setback("the solution overflows")
	ErrSingular = Setback("the equations of a step are singular, as when a condition does not settle its unknown")
)

// Undefined is a formula that has no value at a point, or a table that has no row for it.
type Undefined struct {
	Model *model.Model
	T     float64
	// Point and State, the unknowns there, may be nil.
	Point, State []float64
	// Table is the error of a table. Without one, the formula What of the unknown gave Value.
	Table   error
	What    string
	Unknown int
	Value   float64
}

func (u *Undefined) Error() string {
	where := u.Model.Where(u.T, u.Point)
	if u.Table != nil {
		return fmt.Sprintf("%v, at %s", u.Table, where)
	}
	for i, value := range u.State {
		where += fmt.Sprintf(", %s = %.6g", u.Model.Unknowns[i].Name, value)
	}
	return fmt.Sprintf("the %s for %s gives %v at %s; look for a division by zero, or a root, power or logarithm of a negative number (max(…, 0) guards one)",
		u.What, u.Model.Unknowns[u.Unknown].Name, u.Value, where)
}

// Is makes it an [sdk.ErrRetry], since a shorter step may keep the solution where the formula has a value.
func (*Undefined) Is(target error) bool { return target == sdk.ErrRetry }
