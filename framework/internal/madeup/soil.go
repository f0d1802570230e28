package madeup

import "math"

// The families of this file are Richards' equation for the head w in a column whose height is X, with a saturated zone where w > 0.
func init() {
	register("ponding", ponding, weights{line: 3})
	register("rain", rain, weights{line: 3})
}

// ponding is a wetting front that moves down through Gardner's soil at a steady speed, with saturated soil behind it.
func ponding(m *draft) {
	speed, dry, depth := m.between(1.5, 4), m.decades(-2, -0.5), m.between(3, 8)
	duration := 0.6 * depth / speed
	m.box(0, 1)
	m.Solver.Tolerance = m.decades(-4, -2.7)
	m.Parameters["K"] = m.pick("if(w < 0, exp(w), 1)", "exp(min(w, 0))")
	m.Parameters["S"] = text("%s*(%s*(X - 0.9) + %s*T)", speed-1, depth, speed*duration)
	m.Parameters["U"] = text("if(S < 0, log(%[1]s + (1 - %[1]s)*exp(min(S, 0))), (1 - %[1]s)*S)", dry)
	m.equation("P*diff(K, t)/%[1]s = L*diff(K*(L*w_x/%[2]s + 1), x)/%[2]s", duration, depth)
	m.condition("all", "u = E")
	m.exact = func(t float64, x []float64) float64 {
		s := (speed - 1) * (depth*(x[0]-0.9) + speed*duration*t)
		if s < 0 {
			return math.Log(dry + (1-dry)*math.Exp(s))
		}
		return (1 - dry) * s
	}
}

// rain falls steadily on van Genuchten's soil, with Mualem's conductivity, above a water table.
// The results are those of the steady flow that follows, in which w′ = rain/K − 1.
func rain(m *draft) {
	n, flux, table, depth := m.between(1.3, 3), m.between(0.1, 0.6), m.between(0.2, 0.8), m.between(1.5, 2.5)
	m.box(0, 1)
	m.earliest, m.Solver.Tolerance = 0.5, m.decades(-4, -2.7)
	m.Parameters["n"], m.Parameters["m"] = number(n), "1 - 1/n"
	m.Parameters["Se"] = "if(w < 0, (1 + (-w)^n)^(-m), 1)"
	m.Parameters["K"] = "if(w < 0, sqrt(Se)*(1 - (1 - Se^(1/m))^m)^2, 1)"
	m.Parameters["flow"] = text("K*(L*w_x/%s + 1)", depth)
	m.equation("P*diff(Se, t)/100 = L*diff(flow, x)/%s", depth)
	m.startAt(text("%s - %s*X", table, depth))
	m.condition("left", "w = %s", table)
	m.condition("right", "flow = %s", flux)
	m.reached = []float64{table, table - depth}
	conductivity := func(head float64) float64 {
		dryness := math.Pow(max(-head, 0), n)
		return math.Pow(1+dryness, (1/n-1)/2) * math.Pow(1-math.Pow(dryness/(1+dryness), 1-1/n), 2)
	}
	const steps = 40_000 // of the midpoint rule, whose order the root at w = 0 lowers
	heads := []float64{table}
	for i := range steps {
		half := heads[i] + depth/steps/2*(flux/conductivity(heads[i])-1)
		heads = append(heads, heads[i]+depth/steps*(flux/conductivity(half)-1))
	}
	m.exact = func(_ float64, x []float64) float64 {
		i := min(int(x[0]*steps), steps-1)
		return heads[i] + (x[0]*steps-float64(i))*(heads[i+1]-heads[i])
	}
}
