package framework

import (
	"context"
	"errors"
	"fmt"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/problem"
)

const (
	methodReduced = "reduced"
	methodELM     = "elm"
	methodPaper   = "paper"

	// mostPolynomialDims is the last dimension in which the method "reduced" has polynomial elements. Above, it is "elm".
	mostPolynomialDims = 3
)

// neuronSetting names the first of the settings given that only neurons have a use for, or is empty.
func neuronSetting(s problem.Settings) string {
	switch {
	case s.Activation != "" || len(s.ActivationParameters) > 0:
		return "the activation"
	case s.Slope != 0:
		return "the slope"
	case s.Patches != 0:
		return "the number of patches"
	}
	return ""
}

// defaultMethod is "elm" for settings that ask for neurons.
func defaultMethod(s problem.Settings) string {
	if neuronSetting(s) != "" {
		return methodELM
	}
	return methodReduced
}

// usesELM reports whether a task is for the package elm.
func usesELM(task estimate.Task) bool {
	return task.Settings.Method == methodELM || task.Settings.Method == methodReduced && len(task.Model.Axes) > mostPolynomialDims
}

// runOrFallBack runs a task whose settings were given as these. If they implied "elm" without naming it, and that fails, the
// task is changed to "reduced" and run again. The note says so, or that a setting has had no effect; it may be empty.
func runOrFallBack(ctx context.Context, task *estimate.Task, given problem.Settings, options Options) (outcome *estimate.Outcome, note string, err error) {
	outcome, err = run(ctx, *task, options)
	setting := neuronSetting(given)
	switch {
	case setting == "" || len(task.Model.Axes) > mostPolynomialDims || ctx.Err() != nil:
	case given.Method == methodReduced:
		note = fmt.Sprintf(`%s has no effect, since the method "reduced" uses polynomials here; choose the method "elm" for neurons`, setting)
	case given.Method == "" && (errors.Is(err, ErrTolerance) || errors.Is(err, ErrDiverged) || errors.Is(err, errUncovered)):
		note = fmt.Sprintf(`the run fell back on the method "reduced", on whose polynomials %s has no effect. With "elm", %v`, setting, err)
		task.Settings.Method = methodReduced
		outcome, err = run(ctx, *task, options)
	}
	return outcome, note, err
}
