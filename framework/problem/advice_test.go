package problem_test

import (
	"errors"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
)

const sound = `title = "Rod"
equation = "u_t = D*u_xx"
[parameters]
D = 0.1
L = 1
[tables]
f = [[0, 1], [9, 2]]
[domain]
x = [0, 1]
t = [0, 2]
[initial]
u = 1
[output]
times = 5
[solver]
seed = 1
[boundary]
left = "u = 0"
right = "u = 1"`

// with puts a line in place of the one that has a key, or for no key at the end.
func with(key, line string) string {
	lines := append(strings.Split(sound, "\n"), "")
	lines[slices.IndexFunc(lines, func(l string) bool { return strings.HasPrefix(l, key+" = ") || l == "" })] = line
	return strings.Join(lines, "\n")
}

func load(text string) error {
	p, err := problem.Parse("f.toml", []byte(text))
	if err == nil {
		_, err = framework.Check(p)
	}
	return err
}

var (
	placed = regexp.MustCompile(`^f\.toml:(\d+):\d+: `)
	advice = regexp.MustCompile(`(?s)[;,] write (.*)$|belongs under (\[\w+\])$|(above the first)`)
)

// follow does what a message says, and no more. It returns the new file and the new line.
func follow(text, message string) (file, line string, ok bool) {
	place, m := placed.FindStringSubmatch(message), advice.FindStringSubmatch(message)
	if place == nil || m == nil {
		return "", "", false
	}
	lines := strings.Split(text, "\n")
	i, _ := strconv.Atoi(place[1])
	switch line = lines[i-1]; {
	case m[1] == "":
		lines = slices.Delete(lines, i-1, i)
		if m[2] == "" {
			return line + "\n" + strings.Join(lines, "\n"), line, true
		}
		return strings.Join(slices.Insert(lines, slices.Index(lines, m[2])+1, line), "\n"), m[2] + line, true
	case m[1][0] == '"':
		key, _, _ := strings.Cut(line, " = ")
		line = key + " = " + m[1]
	default:
		line = m[1]
	}
	lines[i-1] = line
	return strings.Join(lines, "\n"), line, true
}

// slips holds, under the key whose line they replace, what was typed and then what the advice must make of it.
var slips = map[string][]string{
	"x": {
		`x = (0, 1)`, `x = [0, 1]`, `x = {0, 1}`, `x = [0, 1]`, `x = [0 1]`, `x = [0, 1]`, `x = [-1 -0.5]`, `x = [-1, -0.5]`,
		`x = [0; 1];`, `x = [0, 1]`, `x = 0:1`, `x = [0, 1]`, `x = 0:0.01:1;`, `x = [0, 1]`, `x = 0..1`, `x = [0, 1]`,
		`x = 0, 1`, `x = [0, 1]`, `x = 0 to L`, `x = [0, "L"]`, `x = {x, 0, 1}`, `x = [0, 1]`, `x = "(0, 1)"`, `x = [0, 1]`,
		`x = [0, 1, 100]`, `x = [0, 1]`, `x = [0,1,100]`, `x = [0, 1]`, `x = [0, 1, 0.01]`, `x = [0, 1]`, `x = [0, 0.5, 1]`, `x = [0, 1]`,
		`x = [0, 0,5]`, `x = [0, 0.5]`, `x = [0,5; 1,5]`, `x = [0.5, 1.5]`, `x = [.5, 2.]`, `x = [0.5, 2]`,
		`x = linspace(0, L, 50); % mesh`, `x = [0, "L"] # mesh`, `x = np.linspace(0, 2*np.pi, num=50)`, `x = [0, "2*pi"]`,
		`x = [0, 2 Pi]`, `x = [0, "2 pi"]`, `x = [0, max(L, 2)]`, `x = [0, "max(L, 2)"]`, `x = [0 L-0.5]`, `x = [0, "L-0.5"]`,
		`0 < x < 1`, `x = [0, 1]`, `0 <= x <= L`, `x = [0, "L"]`, `x in [0, 1]`, `x = [0, 1]`, `x: [0, 1]`, `x = [0, 1]`,
		`x = [0 m, 2 m]`, `x = [0, 2]`, `x = 2`, `x = [0, 2]`, `xmesh = linspace(0, 1, 20);`, `x = [0, 1]`, `x = [[0, 1]]`, `x = [0, 1]`,
	},
	"D": {
		`D = 0.1 % diffusivity`, `D = 0.1 # diffusivity`, `D = 0.1; % m^2/s = "SI"`, `D = 0.1 # m^2/s = "SI"`, `D = 0.1 // it's small`, `D = 0.1 # it's small`,
		`D = 0.1 (* diffusivity *)`, `D = 0.1 # diffusivity`, `D = 0.1;`, `D = 0.1`, `D = 0.1,`, `D = 0.1`, `D = L^2/3; % scaled`, `D = "L^2/3" # scaled`,
		`D = .1`, `D = 0.1`, `D = 1d-3`, `D = 0.001`, `D = 1*^-3`, `D = 0.001`, `D = 1,5`, `D = 1.5`, `D = 7 % 2`, `D = "mod(7, 2)"`, `D = "1 + (2*t % 1 < 0.5)"`, `D = "1 + (mod(2*t, 1) < 0.5)"`,
		`D = 1 000`, `D = 1000`, `double D = 0.1;`, `D = 0.1`, `D = 5%`, `D = 0.05`, `D = 10**-3`, `D = "10**-3"`,
		`D = 1e-5 m^2/s`, `D = 1e-05 # m^2/s`, `D = 35 W/mK`, `D = 35 # W/mK`, `D = 2 L`, `D = "2 L"`, `D = 2 pi`, `D = "2 pi"`,
		`D := 0.1`, `D = 0.1`, `D == 0.1`, `D = 0.1`, `D -> 0.1`, `D = 0.1`, `D: 0.1`, `D = 0.1`, `D = 1; k = 2;`, "D = 1\nk = 2",
		`D(x) = 1 + x`, `D = "1 + x"`, `D[x_] := 1 + Exp[-x]`, `D = "1 + exp(-x)"`, `D = @(x,t) 1 + x.^2;`, `D = "1 + x.^2"`,
		`D = lambda x, t: 1 + x**2`, `D = "1 + x**2"`, `D = “1 + x”`, `D = "1 + x"`, `D = math.sqrt(2)`, `D = "sqrt(2)"`, `D = (1 + x)*(2 - x)`, `D = "(1 + x)*(2 - x)"`,
	},
	"u": {
		`u(x,0) = sin(pi*x)`, `u = "sin(pi*x)"`, `u(x, 0) = "x"`, `u = "x"`, `"u(x,0)" = 1`, `u = 1`, `u[x, 0] == Sin[Pi x]`, `u = "sin(pi x)"`,
		`u = "u(x,0) = x"`, `u = "x"`, `u = np.sin(np.pi*x)`, `u = "sin(pi*x)"`, `u = "np.sin(x)"`, `u = "sin(x)"`, `u = "scipy.special.erfc(x)"`, `u = "erfc(x)"`,
		`u = "1 if x < 0.5 else 0"`, `u = "if(x < 0.5, 1, 0)"`, `u = 1 if x < 0.5 else 0`, `u = "if(x < 0.5, 1, 0)"`,
		`u = "2*(1 if x < 0.2 else 2 if x < 0.6 else 3)"`, `u = "2*(if(x < 0.2, 1, if(x < 0.6, 2, 3)))"`,
		`u = "x < 0.5 ? 1 : 0"`, `u = "if(x < 0.5, 1, 0)"`, `u = "if x < 0.5 then 1 else 0"`, `u = "if(x < 0.5, 1, 0)"`,
		`u = "np.where((x > 0.2) & (x < 0.4), 1, 0)"`, `u = "if((x > 0.2) and (x < 0.4), 1, 0)"`, `u = "(x < 0.2) | (x > 0.4)"`, `u = "(x < 0.2) or (x > 0.4)"`,
		`u = "2*~(x < 0.2)"`, `u = "2*(not (x < 0.2))"`, `u = "1 - |x - 0.5|"`, `u = "1 - abs(x - 0.5)"`, `u = "np.maximum(x, 0.5)"`, `u = "max(x, 0.5)"`,
		`u = "np.heaviside(x - 0.5, 0.5)"`, `u = "heaviside(x - 0.5)"`, `u = "np.clip(x, 0.1, 0.2)"`, `u = "min(max(x, 0.1), 0.2)"`,
		`u = "np.zeros_like(x)"`, `u = "0"`, `u = "20*ones(size(x))"`, `u = "20*1"`, `u = "double(x < 0.5);"`, `u = "(x < 0.5)"`, `u = "besselj(0, 2*x)"`, `u = "j0(2*x)"`,
		`u = "If[x < 1/2, 1, 0]"`, `u = "if(x < 1/2, 1, 0)"`, `u = "E^(-x^2) UnitStep[x]"`, `u = "e^(-x^2) heaviside(x)"`, `u = "sin[x]"`, `u = "sin(x)"`,
		`u = "Piecewise[{{x, x < 0.5}, {1, x < 0.7}}, 2]"`, `u = "if(x < 0.5, x, if(x < 0.7, 1, 2))"`,
		`u = "sp.Piecewise((x, x < 0.5), (1, True))"`, `u = "if(x < 0.5, x, 1)"`, `u = "piecewise(x < 0.5, x, 1)"`, `u = "if(x < 0.5, x, 1)"`,
		`u = '\frac{1}{2} e^{-x} \sin(\pi x)'`, `u = "((1)/(2)) e^(-x) sin(pi x)"`, `u = "\sin(\pi x)"`, `u = "sin(pi x)"`, `u = "Log[2, x + 1]"`, `u = "(log(x + 1)/log(2))"`, `u = "math.log(x + 1, 2)"`, `u = "(log(x + 1)/log(2))"`,
		`u = "ArcTan[1, x]"`, `u = "atan2(x, 1)"`, `u = "f[x]"`, `u = "f(x)"`,
	},
	"equation": {
		`u_t = D*u_xx`, `equation = "u_t = D*u_xx"`, `u_t = "D*u_xx"`, `equation = "u_t = D*u_xx"`, `du/dt = D*d2u/dx2`, `equation = "du/dt = D*d2u/dx2"`,
		`equation = "D*laplace(u)"`, `equation = "u_t = D*laplace(u)"`,
		`equation = u_t = D*u_xx`, `equation = "u_t = D*u_xx"`, `equation = "u_t = D*u_xx";`, `equation = "u_t = D*u_xx"`,
		`equation = "D[u[x, t], t] == D[u[x, t], {x, 2}]"`, `equation = "diff(u, t) == diff(u, x, 2)"`,
		`equation = "Eq(u.diff(t), D*u.diff(x, 2))"`, `equation = "diff(u, t) = D*diff(u, x, 2)"`,
		`equation = "diff(u(x,t), t) == diff(u(x,t), x, 2)"`, `equation = "diff(u, t) == diff(u, x, 2)"`, `equation = "u_t(x,t) = u_xx(x,t)"`, `equation = "u_t = u_xx"`,
		`equation = "dudt = D*d2udx2 - DuDx"`, `equation = "u_t = D*u_xx - u_x"`, `equation = "u_t = d2_dx2(u)"`, `equation = "u_t = diff(u, x, x)"`,
		`equation = "u_t = Laplacian[u, {x}]"`, `equation = "u_t = laplacian(u)"`, `equation = "u_t = u_xx + (1 if t < 1 else 0)"`, `equation = "u_t = u_xx + (if(t < 1, 1, 0))"`,
		`equation = '\frac{\partial u}{\partial t} = D \frac{\partial^2 u}{\partial x^2}'`, `equation = "∂ u/∂ t = D ∂^2 u/∂ x^2"`,
	},
	"left": {
		`left = "insulated"`, `left = "u_n = 0"`, `left = insulated`, `left = "u_n = 0"`, `left = "No-flux"`, `left = "u_n = 0"`, `left = "Dirichlet"`, `left = "u = 0"`,
		`left = "convective"`, `left = "-u_n = 5*(u - 20)"`, `left = 100`, `left = "u = 100"`, `left = "100*sin(t)"`, `left = "u = 100*sin(t)"`, `left = u = 0`, `left = "u = 0"`,
		`left = "u_x"`, `left = "u_x = 0"`, `left = "Derivative[1, 0][u][0, t] == 0"`, `left = "u_x == 0"`,
		`left = { value = 3 }`, `left = "u = 3"`, `left = {"derivative": 0}`, `left = "u_n = 0"`,
		`left = "u(0,t) = 2"`, `left = "u = 2"`, `left = "u[0, t] == 2"`, `left = "u == 2"`, `left = "u = 1 if t < 1 else 0"`, `left = "u = if(t < 1, 1, 0)"`,
		`u(0,t) = 2`, `left = "u = 2"`, `u[0, t] == Sin[t]`, `left = "u = sin(t)"`, `u = 0`, `all = "u = 0"`, `left: "u = 0"`, `left = "u = 0"`,
	},
	"right": {`u_x(1, t) = 0`, `right = "u_x = 0"`, `du/dx(1,t) = 0`, `right = "du/dx = 0"`, `right = "du/dx(1, t) = 0"`, `right = "du/dx = 0"`},
	"times": {
		`times = linspace(0, 2, 21)`, `times = 21`, `times = 0:0.1:2`, `times = 21`, `times = 0.5:0.5:2`, `times = [0.5, 1, 1.5, 2]`,
		`times = (0.5, 1)`, `times = [0.5, 1]`, `times = [0.5 1 2]`, `times = [0.5, 1, 2]`, `times = np.arange(0, 1.5, 0.5)`, `times = [0, 0.5, 1]`,
	},
	"f":     {`f = [0 1; 9 2]`, `f = [[0, 1], [9, 2]]`, `f = [(0, 1), (9, 2)]`, `f = [[0, 1], [9, 2]]`, `f = {{0, 1}, {9, 2}}`, `f = [[0, 1], [9, 2]]`},
	"t":     {`tspan = [0 2];`, `t = [0, 2]`, `t = 2`, `t = [0, 2]`},
	"title": {`title = A rod, heated`, `title = "A rod, heated"`, `% A rod`, `# A rod`, `// A rod`, `# A rod`, `tolerance = 1e-3`, `[solver]tolerance = 1e-3`},
	"seed":  {`integrator = bdf2`, `integrator = "bdf2"`, `points = 11`, `[output]points = 11`, `format = 1`, `format = 1`},
	"": {
		`tolerance = 1e-3`, `[solver]tolerance = 1e-3`, `integrator = "bdf2"`, `[solver]integrator = "bdf2"`, `points = 11`, `[output]points = 11`,
		`coordinates = "cartesian"`, `[domain]coordinates = "cartesian"`, `format = 1`, `format = 1`,
	},
}

func TestFollowingAHintGivesAFileThatLoads(t *testing.T) {
	for key, pairs := range slips {
		for pair := range slices.Chunk(pairs, 2) {
			text := with(key, pair[0])
			err := load(text)
			if !errors.Is(err, framework.ErrInput) {
				t.Errorf("%s: got %v", pair[0], err)
				continue
			}
			mended, line, ok := follow(text, err.Error())
			if !ok || line != pair[1] {
				t.Errorf("%s: got %v\nwant %s", pair[0], err, pair[1])
			} else if err := load(mended); err != nil {
				t.Errorf("%s, mended to %s: %v", pair[0], line, err)
			}
		}
	}
}

func TestAStrayNameIsSentHome(t *testing.T) {
	for _, c := range [][3]string{{"D", "D = 0.1", "title"}, {"D", "D = 0.1", ""}, {"D", "D = 0.1", "seed"}, {"u", "u = 1", "title"}, {"x", "x = [0, 1]", "L"}} {
		text := strings.Replace(with(c[2], c[1]+" "), c[1]+"\n", "", 1)
		err := load(text)
		if err == nil {
			t.Fatalf("%v loads", c)
		}
		if mended, _, ok := follow(text, err.Error()); !ok || load(mended) != nil {
			t.Errorf("%v: %v", c, err)
		}
	}
}

func TestNoHintIsGivenThatWouldMislead(t *testing.T) {
	for _, c := range [][3]string{
		{"x", `x = [0, 1, 100]`, "chooses its own mesh"},
		{"x", `x = [0, Inf]`, "must be finite"},
		{"x", `x = (0, np.inf)`, "must be finite"},
		{"D", `D = 1,500`, "holds a comma"},
		{"right", `right = "du/dx(2) = 1"`, "two readings"},
		{"u", `u = "np.sinc(x)"`, `unknown function "sinc"`},
		{"u", `u = "np.sin(k*x)"`, `unknown name "k"`},
		{"left", `left = "periodic"`, `write periodic = ["x"]`},
		{"left", `left = "u(0,t) = u(1,t)"`, "takes no arguments"},
		{"left", `u(0.5,t) = 1`, "the key of a condition is its side"},
		{"u", `u(1,t) = 2`, `belongs under [boundary]; a condition is an equation in quotes, whose key is a side or all; write right = "u = 2"`},
		{"", `u(x,0) = 2`, "belongs under [initial]; a key is a name without arguments; write u = 2"},
		{"D", `D = True`, `but in "True": unknown name`},
		{"D", `D = 'abc`, "closing quote"},
		{"x", `x = [0, 1`, "the list on the line above"},
		{"", `dt = 0.01`, "dt is not needed"},
		{"seed", `nx = 100`, "nx is not needed"},
		{"", `h = 5`, "belongs under [parameters]"},
		{"", `periodic = True`, `write periodic = ["x"]`},
		{"", `[exact solution]`, "write [exact]"},
		{"u", `u = "` + strings.Repeat("g(", 150) + "np.pi" + strings.Repeat(")", 150) + `"`, "unknown function"},
		{"title", `import numpy as np`, "remove this line"},
	} {
		if err := load(with(c[0], c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[1], err, c[2])
		}
	}
}

func TestNamesOfTheUsersAreNotTakenForKeys(t *testing.T) {
	for _, text := range []string{
		with("L", "theta = 1\nsteps = 2\ntitle = 3\nleft = 4\nPi = 5\nE = 2\nnp = \"Pi*E^2\""),
		with("title", `title="""a "b""""`+"\nparameters.α=1\nparameters.b='''1'''\nparameters.β=1"),
		strings.NewReplacer("u_", "θ_", `"u =`, `"θ =`, "u =", "theta =").Replace(sound),
		strings.NewReplacer("u_", "seed_", "u =", "seed =").Replace(sound),
	} {
		if err := load(text); err != nil {
			t.Errorf("%v in\n%s", err, text)
		}
	}
}

// Whatever is typed, the answer is a problem or bad input.
func TestScrambledSlipsAreOnlyBadInput(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, key := range []string{"x", "D", "u", "equation", "left", "times", "f"} {
		for range 1500 {
			a, b := slips[key][random.IntN(len(slips[key]))], slips[key][random.IntN(len(slips[key]))]
			line := a[:random.IntN(len(a)+1)] + b[random.IntN(len(b)+1):]
			if err := load(with(key, line)); err != nil && (!errors.Is(err, framework.ErrInput) || strings.Contains(err.Error(), "%!")) {
				t.Errorf("%s: %v", line, err)
			}
		}
	}
}
