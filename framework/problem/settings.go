package problem

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	maxNeurons    = 20_000
	maxPatches    = 100_000
	maxSlope      = 1e6
	maxSteps      = 1_000_000_000
	maxStartSteps = 1000
)

// Settings say how to solve a problem. Zero values choose for themselves.
type Settings struct {
	// Tolerance bounds the error as a share of each unknown's range.
	Tolerance float64 `json:"tolerance"`
	// Method is "reduced", "elm" or "paper". Left empty, it is "elm" if any setting of the neurons is given, with "reduced" to fall back on.
	Method     string `json:"method"`
	Integrator string `json:"integrator"`
	// IntegratorParameters are passed to the integrator, such as "theta".
	IntegratorParameters map[string]float64 `json:"integrator_parameters,omitempty"`
	Activation           string             `json:"activation"`
	// ActivationParameters are passed to the activation, such as "omega".
	ActivationParameters map[string]float64 `json:"activation_parameters,omitempty"`
	// Slope fixes the largest slope of the neurons, on a patch mapped to [−1, 1].
	Slope float64 `json:"slope,omitempty"`
	// Patches fixes the number of patches, each with a network of its own.
	Patches int    `json:"patches,omitempty"`
	Backend string `json:"backend"`
	// Device chooses among a back end's devices.
	Device string `json:"device,omitempty"`
	// Neurons and Steps each fix that resolution, and lift the tolerance's promise.
	Neurons int    `json:"neurons"`
	Steps   int    `json:"steps"`
	Seed    uint64 `json:"seed"`

	// Centres is "random" or "equispaced", for the paper's method.
	Centres string `json:"centres,omitempty"`
	// LeastSquares is "minimum-norm" or "basic", for the paper's method.
	LeastSquares string `json:"least_squares,omitempty"`
	// StartSteps is the m of the paper's starting procedure: the next lower formula runs at Δt/m.
	StartSteps int `json:"start_steps,omitempty"`
}

// These start the key of any parameter of the integrator, and of the activation.
const (
	parameterPrefix  = "integrator_parameters."
	activationPrefix = "activation_parameters."
)

var (
	settingKeys = []string{"tolerance", "method", "integrator", "theta", "integrator_parameters", "activation",
		"activation_parameters", "slope", "patches", "backend", "device", "neurons", "steps", "seed", "centres", "least_squares", "start_steps"}
	methods      = []string{"reduced", "elm", "paper"}
	centres      = []string{"random", "equispaced"}
	leastSquares = []string{"minimum-norm", "basic"}
)

// Set assigns the setting that has this key in a file's [solver] table, where a parameter of the
// integrator is "integrator_parameters.NAME", and one of the activation "activation_parameters.NAME".
// A copy of the settings made earlier is not changed.
func (s *Settings) Set(key, value string) (err error) {
	value = strings.TrimSpace(value)
	if value == "" {
		return fault.Input("%s needs a value", key)
	}
	next := *s
	switch strings.ReplaceAll(key, "-", "_") {
	case "tolerance":
		if next.Tolerance, err = finite(key, value); err == nil {
			err = checkTolerance(next.Tolerance)
		}
	case "method":
		next.Method, err = value, checkChoice(key, value, methods)
	case "integrator":
		next.Integrator = value
	case "theta":
		next.IntegratorParameters, err = withParameter(s.IntegratorParameters, key, value)
	case "activation":
		next.Activation = value
	case "activation_parameters":
		err = fault.Input("activation_parameters holds named numbers, as in activation_parameters.omega = 2")
	case "slope":
		if next.Slope, err = finite(key, value); err == nil {
			err = checkSlope(next.Slope)
		}
	case "patches":
		next.Patches, err = count(key, value, 1, maxPatches)
	case "backend":
		next.Backend = value
	case "device":
		next.Device = value
	case "neurons":
		next.Neurons, err = count(key, value, 1, maxNeurons)
	case "steps":
		next.Steps, err = count(key, value, 1, maxSteps)
	case "seed":
		if next.Seed, err = strconv.ParseUint(value, 10, 64); err != nil {
			err = fault.Input("seed must be a whole number from 0 to %d, not %.40s", uint64(math.MaxUint64), value)
		}
	case "centres":
		next.Centres, err = value, checkChoice(key, value, centres)
	case "least_squares":
		next.LeastSquares, err = value, checkChoice(key, value, leastSquares)
	case "start_steps":
		next.StartSteps, err = count(key, value, 1, maxStartSteps)
	case "integrator_parameters":
		err = fault.Input("integrator_parameters holds named numbers, as in integrator_parameters.theta = 0.5")
	default:
		switch _, name, _ := strings.Cut(key, "."); {
		case name != "" && key == parameterPrefix+name:
			next.IntegratorParameters, err = withParameter(s.IntegratorParameters, name, value)
		case name != "" && key == activationPrefix+name:
			next.ActivationParameters, err = withParameter(s.ActivationParameters, name, value)
		default:
			return fault.Input("unknown solver setting %q%s", key, fault.Suggest(key, settingKeys))
		}
	}
	if err == nil {
		*s = next
	}
	return err
}

func withParameter(old map[string]float64, name, value string) (parameters map[string]float64, err error) {
	parameters = map[string]float64{}
	maps.Copy(parameters, old)
	parameters[name], err = finite(name, value)
	return parameters, err
}

// Validate refuses settings that are out of range, or that the method would ignore.
func (s Settings) Validate() error {
	if s.Tolerance != 0 {
		if err := checkTolerance(s.Tolerance); err != nil {
			return err
		}
	}
	if s.Slope != 0 {
		if err := checkSlope(s.Slope); err != nil {
			return err
		}
	}
	return cmp.Or(
		checkParameters(s.IntegratorParameters),
		checkParameters(s.ActivationParameters),
		checkCount("patches", s.Patches, maxPatches),
		s.checkNotPaper("slope", s.Slope != 0),
		s.checkNotPaper("patches", s.Patches != 0),
		checkChoice("method", s.Method, methods),
		checkChoice("centres", s.Centres, centres),
		checkChoice("least_squares", s.LeastSquares, leastSquares),
		checkCount("neurons", s.Neurons, maxNeurons),
		checkCount("steps", s.Steps, maxSteps),
		checkCount("start_steps", s.StartSteps, maxStartSteps),
		s.checkPaperOnly("centres", s.Centres != ""),
		s.checkPaperOnly("least_squares", s.LeastSquares != ""),
		s.checkPaperOnly("start_steps", s.StartSteps != 0),
	)
}

func (s Settings) checkPaperOnly(key string, given bool) error {
	if given && s.Method != "paper" {
		return fault.Input("%s would be ignored, since it belongs to the method \"paper\"; choose that method or leave it out", key)
	}
	return nil
}

func (s Settings) checkNotPaper(key string, given bool) error {
	if given && s.Method == "paper" {
		return fault.Input("%s would be ignored, since the method \"paper\" has one network with the published slopes; choose the method \"elm\" or leave it out", key)
	}
	return nil
}

func checkParameters(parameters map[string]float64) error {
	for name, value := range parameters {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fault.Input("%s must be a finite number, not %g", name, value)
		}
	}
	return nil
}

func checkSlope(slope float64) error {
	if slope > 0 && slope <= maxSlope {
		return nil
	}
	return fault.Input("slope must be above 0 and at most %g, not %g", maxSlope, slope)
}

func checkTolerance(tolerance float64) error {
	if tolerance > 0 && tolerance < 1 {
		return nil
	}
	return fault.Input("tolerance is a share of the solution's range and must be above 0 and below 1, not %g", tolerance)
}

func checkChoice(key, value string, choices []string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return fault.Input("%s cannot be %.40q%s", key, value, fault.Suggest(value, choices))
}

// checkCount lets zero pass, which leaves the choice to the solver.
func checkCount(key string, n, most int) (err error) {
	if n != 0 {
		_, err = count(key, strconv.Itoa(n), 1, most)
	}
	return err
}

func finite(key, text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fault.Input("%s must be a finite number, not %.40q", key, text)
	}
	return v, nil
}

// count reads a whole number, which may be written as 1e4 or 40.0.
func count(key, text string, least, most int) (int, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || v != math.Trunc(v) || v < float64(least) || v > float64(most) {
		return 0, fault.Input("%s must be a whole number from %d to the limit of %d, not %.40s", key, least, most, text)
	}
	return int(v), nil
}
