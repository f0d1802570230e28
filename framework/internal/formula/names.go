package formula

import (
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rothe-solver/rothe/internal/fault"
)

// maxName bounds the bytes of a word that is searched for derivatives, factors and near misses.
const maxName = 100

// greek pairs letters, with their variants, and their spellings.
var greek = [...][2]string{
	{"α", "alpha"}, {"β", "beta"}, {"γ", "gamma"}, {"δ", "delta"}, {"ε", "epsilon"}, {"ϵ", "epsilon"}, {"ζ", "zeta"},
	{"η", "eta"}, {"θ", "theta"}, {"ϑ", "theta"}, {"κ", "kappa"}, {"λ", "lambda"}, {"μ", "mu"}, {"µ", "mu"}, {"ν", "nu"},
	{"ξ", "xi"}, {"π", "pi"}, {"ρ", "rho"}, {"σ", "sigma"}, {"τ", "tau"}, {"φ", "phi"}, {"ϕ", "phi"}, {"χ", "chi"},
	{"ψ", "psi"}, {"ω", "omega"}, {"Γ", "Gamma"}, {"Θ", "Theta"}, {"Λ", "Lambda"}, {"Φ", "Phi"}, {"Ψ", "Psi"}, {"Ω", "Omega"},
}

func isGreek(r rune) bool { return r == 'µ' || r > unicode.MaxASCII && unicode.Is(unicode.Greek, r) }

// declared reports whether the problem gives the name a meaning.
func (s *Scope) declared(name string) bool {
	_, parameter := s.Parameters[name]
	return parameter || name == "t" || slices.Contains(s.Axes, name) || s.Tables[name] != nil ||
		slices.Contains(s.Unknowns, name) || slices.Contains(s.Expected, name)
}

// spelling is the declared name that a name stands for: itself, or the same Greek letter written another way.
func (s *Scope) spelling(name string) (string, bool) {
	if s.declared(name) {
		return name, true
	}
	i := slices.IndexFunc(greek[:], func(pair [2]string) bool { return pair[0] == name || pair[1] == name })
	if i < 0 {
		return name, false
	}
	for _, pair := range greek {
		for _, other := range pair {
			if pair[1] == greek[i][1] && s.declared(other) {
				return other, true
			}
		}
	}
	return name, false
}

func isBuiltinConstant(name string) bool { return name == "pi" || name == "π" || name == "e" }

// known reports whether a word is a declared name, a constant, or a derivative of a declared name.
func (s *Scope) known(word string) bool {
	if _, ok := s.spelling(word); ok || isBuiltinConstant(word) {
		return true
	}
	_, _, ok := s.subscripted(word)
	return ok
}

// multiplies reports whether a bracket after the word is a factor, and not a list of arguments.
func (s *Scope) multiplies(word string) bool {
	name, _ := s.spelling(word)
	return s.Tables[name] == nil && s.known(word)
}

// subscripted splits u_xx into the longest declared name and the variables after it.
func (s *Scope) subscripted(word string) (base, along string, ok bool) {
	for i := min(len(word), maxName) - 2; i > 0; i-- {
		if word[i] != '_' {
			continue
		}
		if base, ok := s.spelling(word[:i]); ok && s.isDirections(word[i+1:]) {
			return base, word[i+1:], true
		}
	}
	return "", "", false
}

// firstFactor cuts a word such as πx or αu_xx beside a Greek letter, unless the whole of it means something.
func (s *Scope) firstFactor(word string) string {
	if len(word) > maxName || !strings.ContainsFunc(word, isGreek) || s.known(word) {
		return word
	}
	for i := len(word) - 1; i > 0; i-- {
		before, _ := utf8.DecodeLastRuneInString(word[:i])
		after, _ := utf8.DecodeRuneInString(word[i:])
		if unicode.IsLetter(after) && (isGreek(before) || isGreek(after)) && (s.known(word[:i]) || word[:i] == "Δ") {
			return word[:i]
		}
	}
	return word
}

// maxDirections bounds the derivatives in one subscript. It leaves room for a clear refusal of u_xxxx.
const maxDirections = 6

// directions lists the ways, up to two, to read a subscript as a string of variables. The normal is Normal(0).
func (s *Scope) directions(along string, before []Var, found [][]Var) [][]Var {
	if along == "" {
		return append(found, slices.Clone(before))
	}
	if len(before) > 0 {
		along = strings.TrimPrefix(along, "_")
	}
	try := func(name string, v Var) {
		if rest, ok := strings.CutPrefix(along, name); ok && len(found) < 2 && len(before) < maxDirections {
			found = s.directions(rest, append(before, v), found)
		}
	}
	try("t", Time())
	for axis, name := range s.Axes {
		try(name, Space(axis))
	}
	if !slices.Contains(s.Axes, "n") {
		try("n", Normal(0))
	}
	return found
}

func (s *Scope) isDirections(along string) bool {
	return along != "" && len(s.directions(along, nil, nil)) > 0
}

// names lists what a formula may name, apart from functions.
func (s *Scope) names() []string {
	names := slices.Concat(s.Unknowns, s.Axes, []string{"t"}, slices.Sorted(maps.Keys(s.Parameters)), slices.Sorted(maps.Keys(s.Tables)))
	return append(names, "pi", "e")
}

const noComplex = "; Rothe has no complex values, so take the real and the imaginary part as two unknowns"

// advise says what an unknown name may have been meant for.
func (s *Scope) advise(word string) string {
	if len(word) > maxName {
		return ""
	}
	if lower := strings.ToLower(word); lower == "inf" || lower == "infinity" || lower == "nan" {
		return "; numbers must be finite"
	}
	if word == "i" || word == "j" || word == "im" {
		return "; declare it under [parameters]" + noComplex
	}
	if rest, ok := strings.CutPrefix(word, "d"); ok && slices.Contains(s.Unknowns, rest) && len(s.Axes) > 0 {
		return "; write a derivative as " + rest + "_" + s.Axes[0]
	}
	names := s.names()
	if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, word) }); i >= 0 {
		return fault.Suggest(word, names[i:i+1])
	}
	if lower := strings.ToLower(word); isFunction(lower) {
		return "; did you mean " + lower + "(…)?"
	}
	for i := 1; i < len(word); i++ {
		base, rest := word[:i], word[i:]
		switch {
		case !slices.Contains(s.Unknowns, base):
		case rest[0] == '_':
			return "; " + base + " can be differentiated along " + strings.Join(s.Axes, ", ") + " and t" + nearest(word, s.derivativeNames(base))
		case s.isDirections(rest):
			return `; did you mean "` + base + "_" + rest + `" or "` + base + "*" + rest + `"?`
		}
		if base != "e" && rest != "e" && s.known(base) && s.known(rest) {
			return `; did you mean "` + base + "*" + rest + `"?`
		}
	}
	if utf8.RuneCountInString(word) == 1 {
		return "; declare it under [parameters], or choose from " + brief(strings.Join(names, ", "))
	}
	for _, unknown := range s.Unknowns {
		names = append(names, s.derivativeNames(unknown)...)
	}
	if near := nearest(word, names); near != "" {
		return near
	}
	return "; declare it under [parameters]"
}

// nearest suggests a name only if one is near.
func nearest(word string, names []string) string {
	if advice := fault.Suggest(word, names); strings.HasSuffix(advice, "?") {
		return advice
	}
	return ""
}

func (s *Scope) derivativeNames(unknown string) []string {
	var names []string
	for _, axis := range s.Axes {
		names = append(names, unknown+"_"+axis, unknown+"_"+axis+axis)
	}
	return append(names, unknown+"_t")
}
