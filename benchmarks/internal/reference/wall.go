package reference

import "math"

// coolingWall is the steady response to the heater, that to its exponential rise, and the modes cos(λx) that cancel both at t = 0.
func coolingWall(t float64, point []float64) float64 {
	const k, capacity, h, length, power, rise, air = 0.8, 1.5e6, 25, 0.05, 1000, 300, 20
	if t == 0 {
		return air
	}
	x, omega := point[0], math.Sqrt(capacity/(k*rise))
	sin, cos := math.Sincos(omega * length)
	shape := (cos+h*sin/(k*omega))/(h*cos-k*omega*sin)*math.Cos(omega*x) - math.Sin(omega*x)/(k*omega)
	sum := (length-x)/k + 1.0/h - math.Exp(-t/rise)*shape
	for n := 0.0; ; n++ {
		// λ·tan(λL) = h/k. At this Biot number the iteration contracts by half or better.
		lambda := (n + 0.25) * math.Pi / length
		for range 60 {
			lambda = (n*math.Pi + math.Atan(h/(k*lambda))) / length
		}
		rate, norm := k/capacity*lambda*lambda, length/2+math.Sin(2*lambda*length)/(4*lambda)
		if rate*t > negligible || n > 1e4 { // whatever the time, the terms fall as 1/n⁴
			return air + power*sum
		}
		sum += (1/(rate-1.0/rise) - 1/rate) / (capacity * norm) * math.Exp(-rate*t) * math.Cos(lambda*x)
	}
}

// Values lists the answers for the first unknown, snapshot by snapshot. It is empty unless they come from a series or a table.
func (r *Reference) Values() (values []float64) {
	for _, s := range r.Snapshots {
		if s.values != nil {
			values = append(values, s.values[0]...)
		}
	}
	return values
}
