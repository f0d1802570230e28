package framework

import (
	"errors"

	"github.com/rothe-solver/rothe/framework/internal/elm"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

var errUncovered = errors.New("does not cover")

// uncovered is the refusal of a problem that is beyond elm.
func uncovered(m *model.Model) error {
	remedy := `choose the method "reduced"`
	if len(m.Axes) > mostPolynomialDims {
		remedy = "no other method goes above three dimensions"
	}
	return fault.Input(`the method "elm" %w %s; %s`, errUncovered, m.Beyond(elm.Kinds), remedy)
}

// checkKinds refuses settings that have no meaning for the kind of a problem.
func checkKinds(m *model.Model, s problem.Settings) error {
	switch {
	case s.Method == methodPaper && m.Kinds != 0:
		return fault.Input("the method \"paper\" does not cover %s; leave the method unset", m.Beyond(0))
	case m.Is(model.Steady) && s.Steps > 0:
		return fault.Input("a steady problem takes no steps in time; leave steps unset")
	}
	return nil
}
