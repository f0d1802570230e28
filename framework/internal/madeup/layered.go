package madeup

import (
	"math"
	"slices"
)

// The families of this file depend on one distance, and have a [stack] for their answer.
func init() {
	register("quench", quench, weights{plane: 12, axial: 8, solid: 1, higher: 1})
	register("ball", quenchedBall, weights{plane: 6, axial: 6, solid: 1, higher: 1})
	register("hole", hole, weights{plane: 12, axial: 6, solid: 1, higher: 1})
	register("ring", ring, weights{line: 6, plane: 16, axial: 6, solid: 1, higher: 1})
	register("speck", speck, weights{plane: 16, axial: 6, solid: 1})
	register("band", band, weights{plane: 16, axial: 6, solid: 1, higher: 1})
	register("layers", layers, weights{line: 6, plane: 12, axial: 6, solid: 1})
}

// quench is a hot box or cylinder whose sides are suddenly cooled. The answer is a product of slabs.
func quench(m *draft) {
	d := m.decades(-1.5, -0.3)
	slabs := make([]*stack, m.dims)
	rest := m.transfer(d)
	m.exchange("all", d, rest, "0")
	for i := range slabs {
		m.low[i], m.high[i] = 0, m.between(0.7, 2)
		ends := [2]end{{h: rest}, {h: rest}}
		for j := range ends {
			switch {
			case m.axial && i+j == 0:
				ends[j].h = 0
			case i < len(sides) && i+j > 0:
				if ends[j].h = 0; m.chance(0.5) {
					ends[j].h = m.transfer(d)
				}
				m.exchange(sides[i][j], d, ends[j].h, "0")
			}
		}
		slabs[i] = &stack{dimensions: 1, layers: []layer{{to: m.high[i], k: d, capacity: 1, start: 1}}, inner: ends[0], outer: ends[1]}
	}
	if m.axial {
		slabs[0].dimensions, slabs[0].outer.h = 2, rest
		delete(m.Boundary, "right")
	}
	m.equation("P*u_t = %s*L^2*laplace(u)", d)
	m.startAt("1")
	m.reached = []float64{1}
	m.mark(m.low, m.high)
	m.exact = func(t float64, x []float64) float64 {
		product := 1.0
		for i, slab := range slabs {
			product *= slab.at(t, x[i])
		}
		return product
	}
}

// radial makes a stack the answer, about a centre, with a landmark on each of its surfaces that is in the box.
func (m *draft) radial(s *stack, centre []float64) {
	s.dimensions = float64(m.dims)
	if m.axial {
		s.dimensions = 3
	}
	m.Parameters["R"] = "sqrt" + squaredDistance(centre)
	m.exact = func(t float64, x []float64) float64 { return s.at(t, distance(x, centre)) }
	direction := m.direction()
	marks := [][]float64{along(centre, s.from, direction)}
	for _, l := range s.layers {
		if l.to <= 1 {
			marks = append(marks, along(centre, l.to, direction))
		}
	}
	m.mark(marks...)
}

// inBall makes the domain the unit ball, cooled or heated through its surface.
func (m *draft) inBall(s *stack) {
	centre := make([]float64, m.dims)
	m.radial(s, centre)
	part := "all"
	if m.dims > 1 {
		part, m.Shape, m.Shapes["body"] = "body", "body", m.ball(centre, 1)
	}
	if m.axial {
		m.Shape = "box*body"
	}
	m.exchange(part, s.layers[len(s.layers)-1].k, s.outer.h, number(s.outer.ambient))
}

// material types the equation and the initial value of some layers, which lie along the parameter R.
func (m *draft) material(layers []layer) {
	piecewise := func(of func(layer) float64) string {
		last := len(layers) - 1
		if last == 2 && of(layers[0]) == of(layers[2]) && of(layers[0]) != of(layers[1]) {
			return text("if(%s < R < %s, %s, %s)", layers[0].to, layers[1].to, of(layers[1]), of(layers[0]))
		}
		formula := number(of(layers[last]))
		for i, l := range slices.Backward(layers[:last]) {
			if of(l) != of(layers[i+1]) {
				formula = text("if(R < %s, %s, ", l.to, of(l)) + formula + ")"
			}
		}
		return formula
	}
	equation := piecewise(func(l layer) float64 { return l.capacity }) + "*P*u_t = L^2*div(" + piecewise(func(l layer) float64 { return l.k }) + "*grad(u))"
	if sink := piecewise(func(l layer) float64 { return l.sink }); sink != "0" {
		equation += " - A*w*" + sink
	}
	if source := piecewise(func(l layer) float64 { return l.source }); source != "0" {
		equation += " + A*" + source
	}
	m.equation(equation)
	m.startAt(piecewise(func(l layer) float64 { return l.start }))
	for _, l := range layers {
		m.reached = append(m.reached, l.start)
	}
}

// inclusion returns a plain material out to r = outside, in which the part from one radius to another has some role.
// Its strength makes up for its share of the volume that diffusion reaches, so that it matters however thin it is.
// It also reports whether the inclusion alone sets the solution going.
func (m *draft) inclusion(from, to, outside, k, share float64) (layers []layer, active bool) {
	plain := layer{to: outside, k: k, capacity: 1}
	odd := plain
	switch m.choose("source", "start", "sink", "capacity", "conductivity") {
	case "source":
		odd.source, active = 1/share, true
	case "start":
		odd.start, active = 1, true
	case "sink":
		odd.sink = m.decades(-0.5, 1) / share
	case "capacity":
		odd.capacity = 1 + m.decades(-1, 0.5)/share
	case "conductivity":
		if odd.k = k * m.decades(-4, -1); from == 0 {
			odd.source, active = 1/share, true
		}
	}
	inner := plain
	inner.to, odd.to = from, to
	if from == 0 {
		return []layer{odd, plain}, active
	}
	return []layer{inner, odd, plain}, active
}

// quenchedBall is a cold ball whose surface is suddenly heated.
func quenchedBall(m *draft) {
	k := m.decades(-2, -0.3)
	s := &stack{layers: []layer{{to: 1, k: k, capacity: 1}}, outer: end{m.transfer(k), 1}}
	m.inBall(s)
	m.material(s.layers)
}

// hole is a ball with a hole, which may be tiny. Either the hole heats it, or an insulated hole bends a uniform gradient.
func hole(m *draft) {
	k, radius := m.decades(-1.3, 0), m.decades(-3, -0.5)
	if m.dims > 2 {
		radius = m.decades(-1.5, -0.5)
	}
	s := &stack{from: radius, layers: []layer{{to: 1, k: k, capacity: 1}}, inner: end{m.transfer(k / radius / 10), 1}, outer: end{h: k * m.decades(-1, 2)}}
	m.inBall(s)
	m.material(s.layers)
	m.Shape, m.Shapes["hole"] = m.Shape+" - hole", m.ball(make([]float64, m.dims), radius)
	if m.choose("heated", "heated", "insulated") == "insulated" {
		s.power, s.layers[0].start, s.inner, s.outer = 1, 1, end{}, end{math.Inf(1), 1}
		m.startAt("Y")
		m.exchange("body", k, s.outer.h, "Y")
		m.reached = []float64{-1, 1}
		m.exact = func(t float64, x []float64) float64 {
			r := distance(x, make([]float64, len(x)))
			return s.at(t, r) * x[1] / r
		}
	}
	m.exchange("hole", k, s.inner.h, "1")
}

// ring is a ball with a shell, which may be very thin, in some role.
func ring(m *draft) {
	k, from, width := m.decades(-1.3, -0.3), m.between(0.2, 0.75), m.decades(-3, -0.7)
	layers, active := m.inclusion(from, from+width, 1, k, width)
	s := &stack{layers: layers, outer: end{h: m.transfer(k)}}
	if !active {
		s.outer.ambient = 1
	}
	m.inBall(s)
	m.material(layers)
}

// speck is a small ball in some role, anywhere near the middle of a box whose sides it does not reach in the time.
func speck(m *draft) {
	// At the nearest side, 0.65 away, the disturbance is below erfc(0.65/√(4k)) = 5e-9.
	const k = 0.006
	radius := m.decades(-2.7, -1)
	if m.dims > 2 {
		radius = m.decades(-2, -1)
	}
	layers, active := m.inclusion(0, radius, 4, k, min(radius*radius/k, 1))
	if !active {
		for i := range layers {
			layers[i].source = 1
		}
	}
	m.radial(&stack{layers: layers}, m.point(0.25))
	m.material(layers)
	m.condition("all", "u_n = 0")
}

// band is a flat strip in some role, which in the plane may be tilted.
func band(m *draft) {
	k, from, width := m.decades(-1.3, -0.3), m.between(0.1, 0.7), m.decades(-3.5, -0.7)
	layers, active := m.inclusion(from, from+width, 1, k, width)
	s := &stack{dimensions: 1, layers: layers, outer: end{h: m.transfer(k)}}
	if !active {
		s.outer.ambient = 1
	}
	m.material(layers)
	if m.dims == 2 && !m.axial && m.choose("upright", "tilted") == "tilted" {
		m.tilted(s)
		return
	}
	m.upright(s)
}

// upright lays a stack along one variable of the unit box, which is heated through the far side.
func (m *draft) upright(s *stack) (axis int) {
	m.box(0, 1)
	if axis = m.IntN(min(m.dims, len(sides))); m.axial && axis == 0 {
		s.dimensions = 2
	}
	m.Parameters["R"] = variable(axis)
	m.condition("all", "u_n = 0")
	m.exchange(sides[axis][1], s.layers[len(s.layers)-1].k, s.outer.h, number(s.outer.ambient))
	m.exact = func(t float64, x []float64) float64 { return s.at(t, x[axis]) }
	var marks [][]float64
	for _, l := range s.layers {
		x := slices.Repeat([]float64{m.Float64()}, m.dims)
		x[axis] = l.to
		marks = append(marks, x)
	}
	m.mark(marks...)
	return axis
}

// tilted lays a stack along a rectangle at an angle to the axes, whose far end is cut off by a second shape.
func (m *draft) tilted(s *stack) {
	sin, cos := math.Sincos(m.between(0.1, 1.4))
	turned := func(r, across float64) []float64 { return []float64{r*cos - across*sin, r*sin + across*cos} }
	m.low, m.high = []float64{-0.5, -0.5}, []float64{1.2, 1.2}
	m.Shape = "bar - beyond_end"
	m.Shapes["bar"] = m.polygon(turned(0, -0.4), turned(1.1, -0.4), turned(1.1, 0.4), turned(0, 0.4))
	m.Shapes["beyond_end"] = m.polygon(turned(1, -0.5), turned(1.2, -0.5), turned(1.2, 0.5), turned(1, 0.5))
	m.Parameters["R"] = text("%s*X + %s*Y", cos, sin)
	m.condition("bar", "u_n = 0")
	m.exchange("beyond_end", s.layers[len(s.layers)-1].k, s.outer.h, number(s.outer.ambient))
	m.exact = func(t float64, x []float64) float64 { return s.at(t, cos*x[0]+sin*x[1]) }
	m.mark(turned(s.layers[0].to, 0.1), turned(s.layers[1].to, -0.2), turned(1, 0))
}

// layers is a wall of materials whose conductivities differ up to ten thousandfold, heated evenly or in a wave along it.
func layers(m *draft) {
	count := 2 + m.IntN(3)
	s := &stack{dimensions: 1}
	for i := range count {
		k := m.decades(0.5, 1.5)
		if (i+count)%2 == 0 {
			k = m.decades(-3, -2)
		}
		s.layers = append(s.layers, layer{to: (float64(i) + m.between(0.1, 1)) / float64(count), k: k, capacity: m.decades(-0.5, 0.5)})
	}
	last := &s.layers[count-1]
	last.to, s.outer = 1, end{m.transfer(last.k), 1}
	m.material(s.layers)
	axis := m.upright(s)
	if m.dims == 1 || m.axial && axis == 1 || m.choose("even", "wavy") == "even" {
		return
	}
	// A wave cos(πy) along the wall decays as if by a sink π²k.
	across, even := (axis+1)%m.dims, m.exact
	for i := range s.layers {
		s.layers[i].sink = math.Pi * math.Pi * s.layers[i].k
	}
	m.exchange(sides[axis][1], last.k, s.outer.h, "cos(pi*"+variable(across)+")")
	m.exact = func(t float64, x []float64) float64 { return even(t, x) * math.Cos(math.Pi*x[across]) }
	m.reached = []float64{-s.at(1, 1), s.at(1, 1)}
}
