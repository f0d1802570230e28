package kronecker

import (
	"github.com/rothe-solver/rothe/framework/internal/team"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// piece is the number of lines of an array that are multiplied at a time, so that they stay in the cache,
	// and shortPiece that number for lines along the fastest index.
	piece, shortPiece = 24, 16
	// productGrain is the least number of multiplications that is worth another core.
	productGrain = 500_000
)

// Engine multiplies on the processor's cores, with digits that do not depend on their number. One goroutine uses it at a time.
type Engine struct {
	team.Team
	// Remote, if not nil, takes the dense products.
	Remote *Remote
	// Multiplications counts those so far.
	Multiplications float64

	scratch [][2][]float64
}

// Err is the first failure of the back end, if there is one.
func (e *Engine) Err() error {
	if e.Remote == nil {
		return nil
	}
	return e.Remote.Err
}

// Apply sets y = A·x along an axis, where x has the shape given. The two do not overlap.
func (e *Engine) Apply(y []float64, a *Matrix, axis int, x []float64, shape Shape) {
	e.multiply(multiplication{y: y, x: x, a: a, alpha: 1}, axis, shape)
}

// Add adds alpha·A·x to y.
func (e *Engine) Add(y []float64, alpha float64, a *Matrix, axis int, x []float64, shape Shape) {
	e.multiply(multiplication{y: y, x: x, a: a, alpha: alpha, beta: 1}, axis, shape)
}

// multiplication is y = alpha·A·x + beta·y, where beta is 0 or 1.
type multiplication struct {
	y, x          []float64
	a             *Matrix
	alpha, beta   float64
	before, after int
}

func (e *Engine) multiply(p multiplication, axis int, shape Shape) {
	p.before, p.after = shape.Around(axis)
	work := p.before * p.after * p.a.multiplications()
	e.Multiplications += float64(work)
	if e.Remote != nil && e.Remote.multiply(p) {
		return
	}
	if e.scratch == nil {
		e.scratch = make([][2][]float64, e.Workers())
	}
	if p.before == 1 {
		e.Share((p.after+shortPiece-1)/shortPiece, work/productGrain, func(worker, task int) {
			p.contiguous(&e.scratch[worker], task*shortPiece, min(shortPiece, p.after-task*shortPiece))
		})
		return
	}
	across := (p.before + piece - 1) / piece
	e.Share(across*p.after, work/productGrain, func(worker, task int) {
		first := task % across * piece
		p.strided(&e.scratch[worker], task/across, first, min(piece, p.before-first))
	})
}

// array is some lines of one, stride apart along the index that is not contiguous.
type array struct {
	data   []float64
	stride int
}

// chain applies the factors in turn. All but the last leave their results in scratch space.
func (p *multiplication) chain(x, y array, between func(i int) array, apply func(f *factor, y, x array, alpha, beta float64)) {
	last := len(p.a.factors) - 1
	for i := range last {
		next := between(i)
		apply(&p.a.factors[i], next, x, 1, 0)
		x = next
	}
	apply(&p.a.factors[last], y, x, p.alpha, p.beta)
}

// contiguous multiplies some lines that lie along the fastest index.
func (p *multiplication) contiguous(scratch *[2][]float64, first, lines int) {
	a := p.a
	tileRows, tileCols := vec.Tile()
	p.chain(array{p.x[first*a.cols:], a.cols}, array{p.y[first*a.rows:], a.rows}, func(i int) array {
		stride := a.rows + lanes // which keeps the lines out of each other's sets in the cache
		scratch[i%2] = vec.Resized(scratch[i%2], lines*stride)
		return array{scratch[i%2], stride}
	}, func(f *factor, y, x array, alpha, beta float64) {
		for l := 0; f.inner > 1 && l < lines; l++ {
			f.across(array{y.data[l*y.stride:], f.inner}, array{x.data[l*x.stride:], f.inner}, f.inner, alpha, beta)
		}
		for i := 0; f.inner == 1 && i < len(f.blocks); i++ {
			b := &f.blocks[i]
			kernel := vec.Product{Depth: b.cols, AStep: b.stride, APanel: tileRows, BRow: 1, BCol: x.stride, CStride: y.stride, Alpha: alpha, Beta: b.keeps(beta)}
			for l := 0; l < lines && !(b.empty && beta != 0); l += tileCols {
				kernel.Strip(y.data[l*y.stride+b.row:], b.data, x.data[l*x.stride+b.col:], b.rows, min(tileCols, lines-l))
			}
		}
	})
}

// strided multiplies some neighbouring lines of one slab, along a slower index.
func (p *multiplication) strided(scratch *[2][]float64, slab, first, lines int) {
	a := p.a
	room := func(i int) array {
		scratch[i%2] = vec.Resized(scratch[i%2], padded(lines)*a.cols)
		return array{scratch[i%2], padded(lines)}
	}
	x := array{p.x[slab*p.before*a.cols+first:], p.before}
	if b := &a.factors[0].blocks[0]; b.rows > 2*lanes && b.cols > 2*lanes { // a copy pays if each entry is read several times
		packed := room(1)
		if height, _ := vec.Tile(); lines == height && packed.stride == height {
			vec.Pack(packed.data, x.data, x.stride, lines, a.cols)
		} else {
			for j := range a.cols {
				copy(packed.data[j*packed.stride:][:lines], x.data[j*x.stride:])
			}
		}
		x = packed
	}
	p.chain(x, array{p.y[slab*p.before*a.rows+first:], p.before}, room, func(f *factor, y, x array, alpha, beta float64) {
		for i := range f.inner {
			f.across(array{y.data[i*y.stride:], f.inner * y.stride}, array{x.data[i*x.stride:], f.inner * x.stride}, lines, alpha, beta)
		}
	})
}

// across sets Y = alpha·X·Aᵀ + beta·Y, for matrices with so many rows.
func (f *factor) across(y, x array, rows int, alpha, beta float64) {
	tileRows, tileCols := vec.Tile()
	for i := range f.blocks {
		b := &f.blocks[i]
		kernel := vec.Product{Depth: b.cols, AStep: x.stride, APanel: tileRows, BRow: b.stride, BCol: 1, CStride: y.stride, Alpha: alpha, Beta: b.keeps(beta)}
		for j := 0; j < b.rows && !(b.empty && beta != 0); j += tileCols {
			kernel.Strip(y.data[(b.row+j)*y.stride:], x.data[b.col*x.stride:], b.data[j:], rows, min(tileCols, b.rows-j))
		}
	}
}

// keeps is the factor on what a block's rows held before.
func (b *block) keeps(beta float64) float64 {
	if b.adds {
		return 1
	}
	return beta
}
