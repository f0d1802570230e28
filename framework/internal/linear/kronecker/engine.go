package kronecker

import (
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// piece is the number of lines of an array that are multiplied at a time, so that they stay in the cache.
	piece = 48
	// productGrain is the least number of multiplications that is worth another core.
	productGrain = 500_000
)

// Engine multiplies on the processor's cores, with digits that do not depend on their number. One goroutine uses it at a time.
type Engine struct {
	Team
	// Remote, if not nil, takes the dense products.
	Remote *Remote
	// Multiplications counts those so far.
	Multiplications float64

	scratch [][2][]float64
}

// Apply sets y = A·x along an axis, where x has the shape given. The two do not overlap.
func (e *Engine) Apply(y []float64, a *Matrix, axis int, x []float64, shape Shape) {
	e.multiply(product{y: y, x: x, a: a, alpha: 1}, axis, shape)
}

// Add adds alpha·A·x to y.
func (e *Engine) Add(y []float64, alpha float64, a *Matrix, axis int, x []float64, shape Shape) {
	e.multiply(product{y: y, x: x, a: a, alpha: alpha, beta: 1}, axis, shape)
}

// product is y = alpha·A·x + beta·y, where beta is 0 or 1.
type product struct {
	y, x          []float64
	a             *Matrix
	alpha, beta   float64
	before, after int
}

func (e *Engine) multiply(p product, axis int, shape Shape) {
	p.before, p.after = shape.Around(axis)
	work := p.before * p.after * p.a.entries
	e.Multiplications += float64(work)
	if e.Remote != nil && e.Remote.multiply(p) {
		return
	}
	if e.scratch == nil {
		e.scratch = make([][2][]float64, e.Workers())
	}
	if p.before == 1 {
		e.Share((p.after+piece-1)/piece, work/productGrain, func(worker, task int) {
			p.contiguous(&e.scratch[worker], task*piece, min(piece, p.after-task*piece))
		})
		return
	}
	across := max(p.before/piece, 1) // the last piece takes the remainder
	e.Share(across*p.after, work/productGrain, func(worker, task int) {
		first, lines := task%across*piece, piece
		if task%across == across-1 {
			lines = p.before - first
		}
		p.strided(&e.scratch[worker], task/across, first, lines)
	})
}

// contiguous multiplies some lines that lie along the fastest index.
func (p *product) contiguous(scratch *[2][]float64, first, lines int) {
	a := p.a
	x, xStride, y := p.x[first*a.cols:], a.cols, p.y[first*a.rows:]
	out, outStride, beta := y, a.rows, p.beta
	if half := a.cols / 2; a.mirror.Cols {
		scratch[0] = vec.Resized(scratch[0], lines*a.cols)
		for l := range lines {
			from, to := x[l*a.cols:][:a.cols], scratch[0][l*a.cols:][:a.cols]
			to[0] = from[0]
			butterfly(to[1:][:half], to[1+half:], from[1:][:half], from[1+half:])
		}
		x = scratch[0]
	}
	if a.mirror.Rows {
		outStride, beta = padded(a.rows), 0
		scratch[1] = vec.Resized(scratch[1], lines*outStride)
		out = scratch[1]
	}
	tileRows, tileCols := vec.Tile()
	for i := range a.blocks {
		b := &a.blocks[i]
		if b.empty && beta != 0 {
			continue
		}
		kernel := vec.Product{Depth: b.cols, AStep: b.stride, APanel: tileRows, BRow: 1, BCol: xStride, CStride: outStride, Alpha: p.alpha, Beta: b.keeps(beta)}
		for l := 0; l < lines; l += tileCols {
			kernel.Strip(out[l*outStride+b.row:], b.data, x[l*xStride+b.col:], b.rows, min(tileCols, lines-l))
		}
	}
	for l, half := 0, a.rows/2; a.mirror.Rows && l < lines; l++ {
		from, to := out[l*outStride:][:a.rows], y[l*a.rows:][:a.rows]
		if p.beta != 0 {
			from[0] += to[0]
		}
		to[0] = from[0]
		p.unfold(to[1:][:half], to[1+half:], from[1:][:half], from[1+half:])
	}
}

// strided multiplies some neighbouring lines of one slab, along a slower index.
func (p *product) strided(scratch *[2][]float64, slab, first, lines int) {
	a, stride := p.a, padded(lines)
	x, xStride, y := p.x[slab*p.before*a.cols+first:], p.before, p.y[slab*p.before*a.rows+first:]
	out, outStride, beta := y, p.before, p.beta
	tileRows, tileCols := vec.Tile()
	if a.mirror.Cols || a.blocks[0].rows > 2*tileCols { // a copy pays if each entry is read several times
		scratch[0] = vec.Resized(scratch[0], stride*a.cols)
		from, to := func(j int) []float64 { return x[j*p.before:][:lines] }, func(j int) []float64 { return scratch[0][j*stride:][:lines] }
		for j, half := 0, a.cols/2; j < a.cols; j++ {
			if j == 0 || !a.mirror.Cols {
				copy(to(j), from(j))
			} else if j <= half {
				butterfly(to(j), to(j+half), from(j), from(j+half))
			}
		}
		x, xStride = scratch[0], stride
	}
	if a.mirror.Rows {
		scratch[1] = vec.Resized(scratch[1], stride*a.rows)
		out, outStride, beta = scratch[1], stride, 0
	}
	for i := range a.blocks {
		b := &a.blocks[i]
		if b.empty && beta != 0 {
			continue
		}
		kernel := vec.Product{Depth: b.cols, AStep: xStride, APanel: tileRows, BRow: b.stride, BCol: 1, CStride: outStride, Alpha: p.alpha, Beta: b.keeps(beta)}
		for j := 0; j < b.rows; j += tileCols {
			kernel.Strip(out[(b.row+j)*outStride:], x[b.col*xStride:], b.data[j:], lines, min(tileCols, b.rows-j))
		}
	}
	if !a.mirror.Rows {
		return
	}
	if p.beta != 0 {
		vec.Add(out[:lines], out[:lines], y[:lines])
	}
	copy(y[:lines], out)
	for j, half := 1, a.rows/2; j <= half; j++ {
		p.unfold(y[j*p.before:][:lines], y[(j+half)*p.before:][:lines], out[j*stride:][:lines], out[(j+half)*stride:][:lines])
	}
}

// keeps is the factor on what a block's rows held before.
func (b *block) keeps(beta float64) float64 {
	if b.adds {
		return 1
	}
	return beta
}

func butterfly(sum, difference, a, b []float64) {
	vec.Add(sum, a, b)
	vec.Sub(difference, a, b)
}

// unfold makes a function and its image from their even and odd parts.
func (p *product) unfold(half, image, even, odd []float64) {
	if p.beta == 0 {
		butterfly(half, image, even, odd)
		return
	}
	vec.Add(half, half, even)
	vec.Add(image, image, even)
	vec.Add(half, half, odd)
	vec.Sub(image, image, odd)
}
