package madeup

import "math"

// The families of this file behave as r^ν·Θ(θ) at a point, or along an edge, with ν < 1.
func init() {
	register("wedge", wedge, weights{plane: 12})
	register("sector", sector, weights{plane: 8})
	register("edge", edge, weights{solid: 1})
	register("junction", junction, weights{plane: 8})
	register("skew", skew, weights{plane: 8})
}

// tip sets the solution about a singular point, at which the parameters R and Theta are r and Θ(θ). It is the steady r^ν·Θ,
// or the spreading r^ν·Θ·exp(−r²/4ds)/s^(1+ν), where s is the time since some moment before the start.
// It returns the diffusivity d, and the solution without Θ.
func (m *draft) tip(power float64) (d float64, radial func(t, r float64) float64) {
	d, m.reached = m.decades(-1, 0), []float64{0}
	if m.choose("steady", "spreading") == "steady" {
		m.Parameters["U"] = text("R^%s*Theta", power)
		return d, func(_, r float64) float64 { return math.Pow(r, power) }
	}
	age := m.decades(-0.5, 0.3)
	m.Parameters["U"] = text("R^%[1]s*Theta*exp(-R^2/(4*%[2]s*(T + %[3]s)))/(1 + T/%[3]s)^(1 + %[1]s)", power, d, age)
	m.widest = 2
	return d, func(t, r float64) float64 {
		return math.Pow(r, power) * math.Exp(-r*r/(4*d*(t+age))) / math.Pow(1+t/age, 1+power)
	}
}

// notch cuts a wedge, or a crack, out of the domain. Each face is held at zero or insulated.
// It returns ν, and the polar coordinates r and Θ(θ) of a point.
func (m *draft) notch(apex []float64) (power float64, polar func(x []float64) (r, theta float64)) {
	half, turn := m.between(0.1, 1.2), m.between(-math.Pi, math.Pi) // half of the notch's angle, and the way that it points
	if m.choose("notch", "crack") == "crack" {
		half = m.decades(-3, -1.3)
	}
	ray := func(angle, length float64) []float64 {
		return along(apex, length, []float64{math.Cos(turn + angle), math.Sin(turn + angle)})
	}
	opening := 2 * (math.Pi - half)
	m.Shape += " - notch"
	m.Shapes["notch"] = m.polygon(apex, ray(math.Pi-half, 9), ray(math.Pi+half, 9))
	power, phase := math.Pi/opening, 0.0
	if m.condition("notch", "w = 0"); m.choose("held", "insulated") == "insulated" {
		m.condition("notch", "u_n = 0")
		phase = math.Pi / 2
	}
	sin, cos := math.Sincos(turn)
	m.Parameters["R"] = "sqrt" + squaredDistance(apex)
	m.Parameters["Theta"] = text("cos(%[1]s*atan2(%[3]s*(Y - %[6]s) - %[4]s*(X - %[5]s), %[3]s*(X - %[5]s) + %[4]s*(Y - %[6]s)) - %[2]s)",
		power, phase, cos, sin, apex[0], apex[1])
	m.mark(apex, ray(0, 0.5))
	return power, func(x []float64) (float64, float64) {
		angle := math.Remainder(math.Atan2(x[1]-apex[1], x[0]-apex[0])-turn, 2*math.Pi)
		return distance(x, apex), math.Cos(power*angle - phase)
	}
}

// wedge is a notched box, whose conditions near the tip do not reveal the singularity.
func wedge(m *draft) {
	m.Shape = "box"
	power, polar := m.notch(m.point(0.3 * float64(m.IntN(2))))
	d, radial := m.tip(power)
	m.equation("P*u_t = %s*L^2*laplace(u)", d)
	m.condition("all", "u = E")
	m.exact = func(t float64, x []float64) float64 {
		r, theta := polar(x)
		return radial(t, r) * theta
	}
}

// sector is a cold notched disk whose rim is suddenly heated, so that the singularity grows from nothing.
func sector(m *draft) {
	k := m.decades(-0.7, 0.3)
	m.Shape, m.Shapes["disk"] = "disk", m.ball([]float64{0, 0}, 1)
	power, polar := m.notch([]float64{0, 0})
	s := &stack{dimensions: 2, power: power, layers: []layer{{to: 1, k: k, capacity: 1}}, outer: end{m.transfer(k), 1}}
	m.material(s.layers)
	m.exchange("disk", k, s.outer.h, "Theta")
	if m.reached = []float64{0, s.at(1, 1)}; m.Boundary["notch"][0] == "u_n = 0" {
		m.reached[0] = -s.at(1, 1)
	}
	m.exact = func(t float64, x []float64) float64 {
		r, theta := polar(x)
		return s.at(t, r) * theta
	}
}

// edge is a block with a quarter cut away, and a wave along the re-entrant edge.
func edge(m *draft) {
	const power = 2.0 / 3
	d, radial := m.tip(power)
	m.low[2] = 0
	low, high := m.dressed([]float64{-2, -2, -2}), m.dressed([]float64{0, 0, 2})
	m.Shape, m.Shapes["cut"] = "box - cut", "box("+list([]float64{low[0], high[0], low[1], high[1], low[2], high[2]})+")"
	m.Parameters["R"], m.Parameters["Theta"] = "hypot(X, Y)", "cos(2/3*atan2(Y - X, X + Y))"
	m.Parameters["U"] += text("*cos(Z)*exp(-%s*T)", d)
	m.equation("P*u_t = %s*L^2*laplace(u)", d)
	m.condition("cut", "w = 0")
	m.condition("front", "u_n = 0")
	m.condition("all", "u = E")
	m.mark([]float64{0, 0, 0.3}, []float64{1, 1, 0})
	m.widest = 1.3
	m.exact = func(t float64, x []float64) float64 {
		return radial(t, math.Hypot(x[0], x[1])) * math.Cos(power*math.Atan2(x[1]-x[0], x[0]+x[1])) * math.Cos(x[2]) * math.Exp(-d*t)
	}
}

// junction has materials of one diffusivity that meet at a point: a chequerboard (Kellogg, 1974), or the corner of an inclusion.
func junction(m *draft) {
	contrast, centre := m.decades(0.3, 4), m.point(0.3*float64(m.IntN(2)))
	m.Parameters["X0"], m.Parameters["Y0"] = text("X - %s", centre[0]), text("Y - %s", centre[1])
	m.Parameters["R"] = "hypot(X0, Y0)"
	var power float64
	var theta func(angle float64) float64 // of the angle from the first quadrant's diagonal, from 0 to π
	m.Parameters["angle"] = "abs(atan2(Y0 - X0, X0 + Y0))"
	if m.choose("chequerboard", "inclusion") == "chequerboard" {
		if m.chance(0.7) {
			contrast = m.decades(0.2, 1.3)
		}
		power = 4 / math.Pi * math.Atan(1/math.Sqrt(contrast))
		m.Parameters["k"] = text("if(X0 > 0, if(Y0 > 0, %[1]s, 1), if(Y0 > 0, 1, %[1]s))", contrast)
		m.Parameters["Theta"] = text("if(X0 > 0, if(Y0 > 0, cos(%[1]s*angle), between), if(Y0 > 0, between, -cos(%[1]s*(pi - angle))))", power)
		m.Parameters["between"] = text("%s*sin(%s*(pi/2 - angle))", math.Sqrt(contrast), power)
		theta = func(angle float64) float64 {
			if math.Abs(angle-math.Pi/2) < math.Pi/4 {
				return math.Sin(power*(math.Pi/2-angle)) / math.Tan(power*math.Pi/4)
			}
			return math.Copysign(math.Cos(power*min(angle, math.Pi-angle)), math.Pi/2-angle)
		}
		// A mesh must shrink to tolerance^(1/ν), which rounding forbids for a small ν.
		m.mayRefuse = power < 0.4
	} else {
		power = root(func(p float64) float64 { return contrast*math.Tan(p*math.Pi/4) + math.Tan(3*p*math.Pi/4) }, 2.0/3+1e-12, 1)
		outside := math.Cos(power*math.Pi/4) / math.Cos(3*power*math.Pi/4)
		m.Parameters["k"] = text("if(X0 > 0 and Y0 > 0, %s, 1)", contrast)
		m.Parameters["Theta"] = text("if(X0 > 0 and Y0 > 0, %[2]s*cos(%[1]s*angle), cos(%[1]s*(pi - angle)))", power, 1/outside)
		theta = func(angle float64) float64 {
			if angle < math.Pi/4 {
				return math.Cos(power*angle) / outside
			}
			return math.Cos(power * (math.Pi - angle))
		}
	}
	d, radial := m.tip(power)
	m.equation("k*P*u_t = %s*L^2*div(k*grad(u))", d)
	m.condition("all", "u = E")
	m.mark(centre)
	m.exact = func(t float64, x []float64) float64 {
		angle := math.Remainder(math.Atan2(x[1]-centre[1], x[0]-centre[0])-math.Pi/4, 2*math.Pi)
		return radial(t, distance(x, centre)) * theta(math.Abs(angle))
	}
}

// skew is a square under a mixed derivative. In the variables that remove it, a corner opens to acos(−p),
// and is singular if that is obtuse and one side is held and the other insulated.
func skew(m *draft) {
	p := 1 - m.decades(-2, -0.2)
	stretch, power := math.Sqrt(1-p*p), math.Pi/2/math.Acos(-p)
	m.box(0, 1)
	m.Parameters["S"] = text("(X - %s*Y)/%s", p, stretch)
	m.Parameters["R"], m.Parameters["Theta"] = "hypot(S, Y)", text("sin(%s*atan2(Y, S))", power)
	d, radial := m.tip(power)
	m.equation("P*u_t = %s*L^2*(u_xx + 2*%s*u_xy + u_yy)", d, p)
	m.condition("left", "u_x + %s*u_y = 0", p)
	m.condition("bottom", "w = 0")
	m.condition("all", "u = E")
	m.mark([]float64{0, 0}, []float64{0, 1})
	m.exact = func(t float64, x []float64) float64 {
		s := (x[0] - p*x[1]) / stretch
		return radial(t, math.Hypot(s, x[1])) * math.Sin(power*math.Atan2(x[1], s))
	}
}
