package output

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/rothe-solver/rothe/framework/problem"
)

const hostileTitle = `</title></script><script>document.title = "run"</script> & "ü" ` + "\x01"

// fake is a result whose fields are formulas, on a box or the part of it that shape accepts.
func fake(variables []string, axes [][]float64, shape func([]float64) bool, fields ...func(t float64, p []float64) float64) *result {
	r := &result{
		title: hostileTitle, equations: []string{"u_t = if(x<1, 1, 2)*u_xx"}, verdict: "Estimated error: 1.0e−7 of the range.",
		problem:   &problem.Problem{Parameters: map[string]string{"k": "35"}, Boundary: map[string][]string{"left": {"u = if(t<1, 1, 0)"}}},
		variables: variables, axes: axes, times: evenly(0, 1, 5), instants: evenly(0, 1, 21),
		fields: []string{"u", "θ"}[:len(fields)], edges: func(float64) []float64 { return nil },
		tracks: []track{{"heat", func(t float64) float64 { return 2 * t }}},
	}
	r.contains = func(p []float64) bool {
		for d, axis := range axes {
			if first, last := ends(axis); p[d] < first || p[d] > last {
				return false
			}
		}
		return shape == nil || shape(p)
	}
	r.sample = func(t float64, points [][]float64) ([][]float64, error) {
		values := make([][]float64, len(fields))
		for f, field := range fields {
			for _, p := range points {
				if !r.contains(p) {
					return nil, os.ErrInvalid
				}
				values[f] = append(values[f], field(t, p))
			}
		}
		return values, nil
	}
	return r
}

// slope tells every coordinate from every other: t + x + 2y + 3z + ...
func slope(t float64, p []float64) float64 {
	for d, x := range p {
		t += float64(d+1) * x
	}
	return t
}

func twice(t float64, p []float64) float64 { return 2 * slope(t, p) }

func front(t float64, p []float64) float64 { return math.Tanh((p[0] - 0.2013 - t/2) / 1e-5) }

func annulus(p []float64) bool { return math.Hypot(p[0], p[1]) <= 1 && math.Hypot(p[0], p[1]) >= 0.3 }

// fakes has a result for each number of dimensions, with the fields slope and twice.
func fakes() map[string]*result {
	x, y, z := evenly(-1, 1, 21), evenly(-1, 1, 17), evenly(0, 2, 4)
	return map[string]*result{
		"line":  fake([]string{"x"}, [][]float64{x}, nil, slope, twice),
		"ring":  fake([]string{"x", "y"}, [][]float64{x, y}, annulus, slope, twice),
		"pipe":  fake([]string{"x", "y", "z"}, [][]float64{x, y, z}, annulus, slope, twice),
		"block": fake([]string{"x", "y", "z", "w"}, [][]float64{x, y, z, {0.25}}, nil, slope, twice),
	}
}

func save(t *testing.T, r *result, folder, name string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := formats()[extension(path)].save(r, path); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}
