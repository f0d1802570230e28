package formula

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

// parseOrAdvise parses a formula. If it is wrong as typed but right when translated from another language, the error
// gives the translation. That is tried first, so advice is never given that would itself be refused.
func (s *Scope) parseOrAdvise(source Source, equation bool) (*syntax, error) {
	tree, err := s.parseLong(source, equation)
	if err == nil && (len(source.Text) > maxTranslated || s.isNative(tree)) {
		return tree, nil
	}
	translated := Source{s.Translate(source.Text, equation, source.Key), source.Key}
	if s.lenient {
		return s.parseLong(translated, equation)
	}
	if err != nil && equation {
		if advice := s.adviseEquation(source); advice != "" {
			return nil, fault.Input("%s: %q is not an equation; %s", s.Place(0, source.Key...), brief(source.Text), advice)
		}
	}
	if translated.Text == source.Text || err == nil && s.try(source, equation) == nil {
		return tree, err
	}
	switch remaining := s.try(translated, equation); {
	case remaining == nil:
		return nil, fault.Input("%s: %q is not in Rothe's notation; write %q", s.Place(0, source.Key...), brief(source.Text), translated.Text)
	case err != nil:
		if reason := strings.TrimPrefix(remaining.Error(), ": "); !strings.HasSuffix(err.Error(), reason) {
			err = fmt.Errorf("%w\nRead as %q: %s", err, brief(translated.Text), reason)
		}
		return nil, err
	}
	return tree, nil
}

// isNative reports whether a formula has only known names and plain calls, and so nothing to translate.
func (s *Scope) isNative(tree *syntax) bool {
	switch tree.kind {
	case syntaxName:
		return tree.args == nil && s.multiplies(tree.text)
	case syntaxVector:
		return false
	case syntaxCall:
		if f, builtIn := lookup(tree.text); s.Tables[tree.text] == nil && (!builtIn || len(tree.args) > f.most) {
			return false
		}
	}
	return !slices.ContainsFunc(tree.args, func(arg *syntax) bool { return !s.isNative(arg) })
}

// try resolves a formula apart from the scope, and gives its error without a place. Parameters get their own advice later.
func (s *Scope) try(source Source, equation bool) error {
	trial := s.Fresh()
	trial.lenient, trial.Unknowns, trial.Place = true, s.likelyUnknowns(), func(int, ...string) string { return "" }
	tree, err := trial.parseLong(source, equation)
	if err == nil {
		r := resolver{Scope: trial, source: source}
		r.resolve(tree)
		err = r.err
	}
	return err
}

func (s *Scope) likelyUnknowns() []string {
	if len(s.Unknowns) > 0 {
		return s.Unknowns
	}
	return s.Expected
}

// Try reports, without a place, why a formula or an equation would be refused.
func (s *Scope) Try(text string, equation bool) error {
	if err := s.try(Source{Text: text}, equation); err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), ": "))
	}
	return nil
}

// adviseEquation completes an equation that has only its right side, and a condition that is only a name or a value.
func (s *Scope) adviseEquation(source Source) string {
	if unknowns := s.likelyUnknowns(); len(source.Key) > 0 && source.Key[0] == "equation" && len(unknowns) == 1 {
		if whole := unknowns[0] + "_t = " + s.Translate(source.Text, false, nil); s.Try(whole, true) == nil {
			return fmt.Sprintf("if it is the rate of change, write %q", whole)
		}
	}
	if len(source.Key) < 2 || source.Key[0] != "boundary" {
		return ""
	}
	side, text := source.Key[1], strings.TrimSpace(source.Text)
	if strings.EqualFold(text, "periodic") {
		return "to join two ends, remove their conditions and write " + s.periodicKey(side)
	}
	meaning, value := s.Condition(text)
	if value == "" {
		return ""
	}
	return fmt.Sprintf("%s, write %s = %s", meaning, side, value)
}

func (s *Scope) periodicKey(side string) string {
	axes := s.Axes
	if i := slices.Index(Sides[:], side); i >= 0 && i/2 < len(axes) {
		axes = axes[i/2 : i/2+1]
	}
	return `periodic = ["` + strings.Join(axes, `", "`) + `"]`
}

// Sides names the low and the high end of each of the first three variables.
var Sides = [...]string{"left", "right", "bottom", "top", "front", "back"}

// Condition turns the name of a kind of condition, or a value, into what a problem file wants for
// it, and says what that means. It returns nothing for any other text.
func (s *Scope) Condition(text string) (meaning, value string) {
	pattern := ""
	switch strings.ToLower(strings.NewReplacer(" ", "", "-", "", "_", "").Replace(text)) {
	case "insulated", "insulating", "adiabatic", "noflux", "zeroflux", "zerogradient", "impermeable", "closed",
		"neumann", "natural", "symmetry", "symmetric", "reflecting", "reflective", "outflow":
		meaning, pattern = "for no diffusion across the boundary", "§_n = 0"
	case "dirichlet", "fixed", "constant", "isothermal", "absorbing", "zero":
		meaning, pattern = "to hold the value at 0", "§ = 0"
	case "robin", "mixed", "convection", "convective":
		meaning, pattern = "for surroundings at 20 and h/k = 5", "-§_n = 5*(§ - 20)"
	default:
		given := s.Fresh()
		given.Unknowns, given.Expected = nil, nil
		if text = s.Translate(text, false, nil); s.Try(text, false) != nil || strings.Contains(text, "==") {
			return "", ""
		}
		if given.Try(text, false) != nil {
			return "to make that zero", strconv.Quote(text + " = 0")
		}
		meaning, pattern = "to hold that value", "§ = "+text
	}
	var conditions []string
	for _, unknown := range s.likelyUnknowns() {
		conditions = append(conditions, strconv.Quote(strings.ReplaceAll(pattern, "§", unknown)))
	}
	switch len(conditions) {
	case 0:
		return meaning, strconv.Quote(strings.ReplaceAll(pattern, "§", "u"))
	case 1:
		return meaning, conditions[0]
	}
	return meaning, "[" + strings.Join(conditions, ", ") + "]"
}
