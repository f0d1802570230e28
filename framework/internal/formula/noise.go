package formula

import (
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

// Noise is white noise on a lattice, convolved with a Gaussian of deviation σ (Higdon, Environ. Ecol. Stat. 5, 1998).
// With σ = length/√2, values a distance r apart have the correlation exp(−r²/(2·length²)).
const (
	// noiseSpacing, in σ, leaves a ripple of 0.4% in the variance.
	noiseSpacing = 1.25
	// noiseReach, in σ, is where a Gaussian is cut off, at 7e-13.
	noiseReach = 7.5
	// noiseFlat is the σ, in periods, beyond which nothing is left of the first harmonic.
	noiseFlat = 1.25
	// noiseWindow bounds the nodes within reach along an axis: 2·noiseReach·noiseFlat·leastNodes and the ends.
	noiseWindow = 64
	// leastNodes in a period carry both phases of the first harmonic.
	leastNodes     = 3
	mostNoiseNodes = 20_000_000
)

// Span is the range of a space variable.
type Span struct {
	Low, High float64
	Periodic  bool
}

// noiseAxis has count nodes, from first on. They repeat after period nodes, if that is not zero.
type noiseAxis struct {
	Span
	sigma, first, spacing float64
	count, period         int
}

// noise is a field or one of its derivatives.
type noise struct {
	axes    [mostLatticeAxes]noiseAxis
	weights []float64
	// mean is taken from the field itself, and largest bounds the weights.
	mean, largest float64
	orders        [mostLatticeAxes]int
}

// noise reads noise(length) and noise(length, n).
func (r *resolver) noise(tree *syntax) *Expr {
	switch {
	case len(r.Axes) > mostLatticeAxes:
		return r.fail(tree, "noise takes a domain of at most three space variables; write a sum of waves instead").scalar
	case r.template != nil: // the formula is then read again, with numbers
		return r.fail(tree, "noise needs the values of the parameters").scalar
	}
	numbers, longest := []float64{0, 0}, 0.0
	for i, arg := range tree.args {
		var constant bool
		if numbers[i], constant = r.scalar(arg).Constant(); !constant {
			return r.fail(arg, "the arguments of noise must be constant: a length and, for another field, a whole number, as in noise(0.1, 2)").scalar
		}
	}
	for _, s := range r.Box {
		longest = max(longest, s.High-s.Low)
	}
	length, pick := numbers[0], numbers[1]
	switch {
	case r.err != nil || r.Box == nil: // before the domain is read, only the names in a formula matter
		return Of(Space(0))
	case !(length > 0 && length <= longest):
		return r.fail(tree.args[0], "the length of noise must be positive and at most the longest side of the domain, %g, but it is %g", longest, length).scalar
	case pick != math.Trunc(pick) || !finite(pick):
		return r.fail(tree.args[1], "the second argument of noise picks a field, and must be a whole number, not %g", pick).scalar
	}
	n, nodes, hash := &noise{}, 1.0, mix(math.Float64bits(length), math.Float64bits(pick))
	var operands []*Expr
	for k := range n.axes {
		if n.axes[k].count = 1; k < len(r.Box) {
			if nodes *= (r.Box[k].High-r.Box[k].Low)/(noiseSpacing*length/math.Sqrt2) + 2*noiseReach; nodes > mostNoiseNodes {
				return r.fail(tree.args[0], "noise of length %g is too fine for this domain; make it longer", length).scalar
			}
			n.axes[k], operands = newNoiseAxis(r.Box[k], length/math.Sqrt2), append(operands, Of(Space(k)))
		}
	}
	n.draw(math.Float64bits(pick))
	return (&lattice{"noise", hash, n}).of(operands)
}

func newNoiseAxis(s Span, sigma float64) noiseAxis {
	a, width := noiseAxis{Span: s, sigma: sigma, spacing: noiseSpacing * sigma}, s.High-s.Low
	cells := int(math.Ceil(width / a.spacing))
	if s.Periodic {
		if sigma >= noiseFlat*width {
			return noiseAxis{count: 1}
		}
		cells = max(cells, leastNodes)
		a.spacing, a.period = width/float64(cells), cells
	}
	margin := math.Ceil(noiseReach * sigma / a.spacing)
	a.first, a.count = s.Low-margin*a.spacing, cells+1+2*int(margin)
	return a
}

// draw gives each node a normal deviate, and then makes the mean over the box 0 and the variance 1.
func (n *noise) draw(seed uint64) {
	n.weights = make([]float64, n.axes[0].count*n.axes[1].count*n.axes[2].count)
	for i := range n.weights {
		h, rest := mix(0, seed), i
		for k := len(n.axes) - 1; k >= 0; k-- {
			a := &n.axes[k]
			node := rest % a.count
			if rest /= a.count; a.period > 0 {
				node %= a.period
			}
			h = mix(h, uint64(node))
		}
		n.weights[i] = math.Erfinv((float64(h>>12)+0.5)*0x1p-51 - 1)
	}
	means, products, stride := append([]float64(nil), n.weights...), n.weights, len(n.weights)
	for k := range n.axes {
		a := &n.axes[k]
		if stride /= a.count; a.count == 1 {
			continue
		}
		next, band := make([]float64, len(products)), int(2*noiseReach*a.sigma/a.spacing)
		for i := range a.count {
			average := a.average(float64(i), a.sigma)
			for at := i * stride; at < len(means); at += a.count * stride {
				vec.Affine(means[at:at+stride], average, means[at:at+stride], 0)
			}
			for j := max(i-band, 0); j < min(i+band+1, a.count); j++ {
				apart := float64(i-j) * a.spacing / a.sigma
				overlap := math.Exp(-apart*apart/4) * a.average(float64(i+j)/2, a.sigma/math.Sqrt2)
				for at := 0; at < len(next); at += a.count * stride {
					vec.Axpy(overlap, products[at+j*stride:][:stride], next[at+i*stride:][:stride])
				}
			}
		}
		products = next
	}
	for _, m := range means {
		n.mean += m
	}
	scale := 1 / math.Sqrt(vec.Dot(n.weights, products)-n.mean*n.mean)
	vec.Affine(n.weights, scale, n.weights, 0)
	n.mean, n.largest = scale*n.mean, vec.MaxAbs(n.weights)
}

// average is the mean over the axis of a Gaussian of height 1 about a node.
func (a *noiseAxis) average(node, sigma float64) float64 {
	centre, unit := a.first+node*a.spacing, sigma*math.Sqrt2
	return unit * math.SqrtPi / 2 * (math.Erf((a.High-centre)/unit) - math.Erf((a.Low-centre)/unit)) / (a.High - a.Low)
}

// window stores a derivative of the Gaussians that reach x, and returns them with the first one's node.
func (a *noiseAxis) window(room *[noiseWindow]float64, x float64, order int) (int, []float64) {
	if a.count == 1 {
		room[0] = 1
		return 0, room[:1]
	}
	if width := a.High - a.Low; a.Periodic {
		x -= width * math.Floor((x-a.Low)/width)
	}
	step, place := a.spacing/a.sigma, (x-a.first)/a.spacing
	from, to := max(math.Ceil(place-noiseReach/step), 0), min(math.Floor(place+noiseReach/step), float64(a.count-1))
	if !(from <= to) {
		return 0, nil
	}
	// From one node to the next the Gaussian changes by a ratio, which itself changes by a constant one.
	z := (place - from) * step
	gaussian, ratio, decay := math.Exp(-z*z/2), math.Exp(z*step-step*step/2), math.Exp(-step*step)
	w := room[:int(to-from)+1]
	for i := range w {
		previous, factor := 0.0, 1.0 // Hermite's recurrence
		for m := range order {
			previous, factor = factor, -(z*factor+float64(m)*previous/a.sigma)/a.sigma
		}
		w[i], gaussian, ratio, z = factor*gaussian, gaussian*ratio, ratio*decay, z-step
	}
	return int(from), w
}

func (n *noise) at(x [mostLatticeAxes]float64) (sum float64) {
	var room [mostLatticeAxes][noiseWindow]float64
	var first [mostLatticeAxes]int
	var w [mostLatticeAxes][]float64
	for k := range w {
		if first[k], w[k] = n.axes[k].window(&room[k], x[k], n.orders[k]); math.IsNaN(x[k]) {
			return x[k]
		}
	}
	for i, a := range w[0] {
		plane := 0.0
		row := n.weights[((first[0]+i)*n.axes[1].count+first[1])*n.axes[2].count+first[2]:]
		for j, b := range w[1] {
			if n.axes[2].count == 1 {
				plane += b * row[j]
				continue
			}
			line := 0.0
			for k, weight := range row[j*n.axes[2].count:][:len(w[2])] {
				line += w[2][k] * weight
			}
			plane += b * line
		}
		sum += a * plane
	}
	return sum - n.mean
}

func (n *noise) slope(axis int) latticeFunction {
	if n.axes[axis].count == 1 {
		return nil
	}
	slope := *n
	slope.orders[axis], slope.mean = slope.orders[axis]+1, 0
	return &slope
}

// bound is on the sum of a derivative of the Gaussians along an axis. By Cramér's inequality, each is at most √(order!)·exp(−z²/4)/σ^order.
func (a *noiseAxis) bound(order int) float64 {
	if a.count == 1 {
		return indicator(order == 0, true)
	}
	return math.Sqrt(math.Gamma(float64(order+1))) * (1 + 2*math.SqrtPi*a.sigma/a.spacing) / math.Pow(a.sigma, float64(order))
}

// enclose is by the mean value theorem.
func (n *noise) enclose(x [mostLatticeAxes]Interval) Interval {
	var middle [mostLatticeAxes]float64
	size, change := n.largest, 0.0
	for k := range n.axes {
		a := &n.axes[k]
		bound := a.bound(n.orders[k])
		if size *= bound; a.count > 1 {
			middle[k] = x[k].Low/2 + x[k].High/2
			change += (x[k].High - x[k].Low) / 2 * a.bound(n.orders[k]+1) / bound
		}
	}
	whole := Interval{-size - n.mean, size - n.mean}
	if !(change < 1) {
		return whole
	}
	value, radius := n.at(middle), size*(change+16*epsilon)
	return Interval{value - radius, value + radius}.clamp(whole.Low, whole.High)
}
