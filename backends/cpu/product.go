package cpu

import "github.com/rothe-solver/rothe/internal/vec"

const (
	// A block of A is blockPanels panels of blockDepth columns, and stays in the second-level cache.
	blockPanels = 10
	blockDepth  = 256
	// productGrain is the least number of multiplications worth a thread.
	productGrain = 750_000
)

// product is the job C = alpha·op(A)·op(B) + beta·C. A task is a rectangle of C.
// The order of each sum depends only on depth and step, never on the rectangles.
type product struct {
	c, a, b        matrix
	transA, transB bool
	upper          bool // only the upper triangle of C is touched
	alpha, beta    float64

	depth, step           int // of the sums, and how much of that is taken at a time
	height, width, across int // of a task, and the number of tasks in a row
}

// multiply sets C = alpha·op(A)·op(B) + beta·C, where only C and A may be empty.
func (w *worker) multiply(c matrix, alpha float64, a matrix, transA bool, b matrix, transB bool, beta float64) {
	switch {
	case c.Empty():
	case a.Empty():
		c.Scale(beta)
	case c.Cols == 1 && !transB:
		w.matVec(c.Col(0), alpha, &a, transA, b.Col(0), beta)
	default:
		p := &w.jobs.product
		p.c, p.a, p.b, p.transA, p.transB, p.alpha, p.beta, p.upper = c, a, b, transA, transB, alpha, beta, false
		p.start(w)
	}
}

// gram sets the upper triangle of C to that of alpha·AᵀA + beta·C.
func (w *worker) gram(c matrix, alpha float64, a matrix, beta float64) {
	w.jobs.product = product{c: c, a: a, b: a, transA: true, upper: true, alpha: alpha, beta: beta}
	w.jobs.product.start(w)
}

func (p *product) start(w *worker) {
	tileRows, tileCols := vec.Tile()
	m, n := p.c.Rows, p.c.Cols
	if p.depth = p.a.Cols; p.transA {
		p.depth = p.a.Rows
	}
	if p.step = p.depth; p.depth > blockDepth {
		// With few rows there is room for longer sums, which read B in longer runs.
		most := blockDepth * min(4, max(1, blockPanels*tileRows/m))
		p.step = pieceSize(p.depth, ceilDiv(p.depth, most), 8)
	}
	threads := w.threadsFor(float64(m)*float64(n)*float64(p.depth), productGrain)
	if p.height, p.width, p.across = m, n, 1; threads == 1 && m <= blockPanels*tileRows {
		p.run(w, 0)
	} else {
		down := p.cut(threads, tileRows, tileCols)
		w.share(p, down*p.across, threads)
	}
	p.c.Data, p.a.Data, p.b.Data = nil, nil, nil // so that a freed matrix can be collected
}

// cut sizes the tasks, and returns their number in a column. Each task packs its own
// rows of A, so C is cut across only as far as the threads need it.
func (p *product) cut(threads, tileRows, tileCols int) (down int) {
	m, n := p.c.Rows, p.c.Cols
	down = ceilDiv(m, blockPanels*tileRows)
	if threads > 1 {
		pieces := threads
		if p.upper {
			pieces *= 2
		}
		if m >= pieces*2*tileRows {
			down = ceilDiv(down, pieces) * pieces
		}
		p.across = max(ceilDiv(threads, down), min(ceilDiv(8*threads, down), n/500))
		if down == 1 {
			p.across = ceilDiv(p.across, threads) * threads
		}
	}
	p.height, p.width = pieceSize(m, down, tileRows), pieceSize(n, p.across, tileCols)
	p.across = ceilDiv(n, p.width)
	return ceilDiv(m, p.height)
}

func (p *product) run(w *worker, task int) {
	tileRows, tileCols := vec.Tile()
	row, first := task/p.across*p.height, task%p.across*p.width
	rows, end := min(p.height, p.c.Rows-row), min(first+p.width, p.c.Cols)
	if p.upper {
		first, rows = max(first, row), min(rows, end-row)
	}
	kernel := vec.Product{BRow: 1, BCol: p.b.Stride, CStride: p.c.Stride, Alpha: p.alpha, Beta: p.beta}
	for k := 0; k < p.depth && first < end && !w.cancelled(); k += p.step {
		kernel.Depth = min(p.step, p.depth-k)
		a := p.blockOfA(w, &kernel, row, rows, k, end-first)
		for j := first; j < end; j += tileRows {
			count := min(tileRows, end-j)
			b := p.blockOfB(w, &kernel, j, count, k)
			for l := 0; l < count; l += tileCols {
				c, cols := p.c.Data[row+(j+l)*p.c.Stride:], min(tileCols, count-l)
				if above := j + l - row; p.upper && above < rows {
					w.diagonalStrip(kernel, c, a, b[l*kernel.BCol:], above, cols)
				} else {
					kernel.Strip(c, a, b[l*kernel.BCol:], rows, cols)
				}
			}
		}
		kernel.Beta = 1
	}
}

// blockOfA returns some rows of op(A) from column k on, and tells the kernel their layout.
func (p *product) blockOfA(w *worker, kernel *vec.Product, row, rows, k, uses int) []float64 {
	tileRows, tileCols := vec.Tile()
	a, depth := &p.a, kernel.Depth
	// A copy pays only if the columns are spread over many pages, or are used again and again.
	if !p.transA && (depth*a.Stride <= 1<<14 || depth <= 48 && uses <= 6*tileCols) {
		kernel.AStep, kernel.APanel = a.Stride, tileRows
		return a.Data[row+k*a.Stride:]
	}
	kernel.AStep, kernel.APanel = tileRows, tileRows*depth
	packed := w.packedA.take(ceilDiv(rows, tileRows) * kernel.APanel)
	if !p.transA {
		vec.Pack(packed, a.Data[row+k*a.Stride:], a.Stride, rows, depth)
		return packed
	}
	for i := 0; i < rows; i += tileRows {
		vec.Transpose(packed[i*depth:], tileRows, a.Data[k+(row+i)*a.Stride:], a.Stride, depth, min(tileRows, rows-i))
	}
	return packed
}

// blockOfB is the same for some columns of op(B) from row k on. Columns that are contiguous need no copy.
func (p *product) blockOfB(w *worker, kernel *vec.Product, col, cols, k int) []float64 {
	b := &p.b
	if !p.transB {
		return b.Data[k+col*b.Stride:]
	}
	if kernel.BRow, kernel.BCol = b.Stride, 1; kernel.Depth*b.Stride <= 1<<14 {
		return b.Data[col+k*b.Stride:]
	}
	kernel.BRow, _ = vec.Tile()
	packed := w.packedB.take(kernel.BRow * kernel.Depth)
	vec.Pack(packed, b.Data[col+k*b.Stride:], b.Stride, cols, kernel.Depth)
	return packed
}

// diagonalStrip computes a strip that ends at the diagonal: some whole rows above, and then a triangle.
// The rows that share the triangle's tile go through a copy, so that nothing below the diagonal is touched.
func (w *worker) diagonalStrip(kernel vec.Product, c, a, b []float64, above, cols int) {
	tileRows, tileCols := vec.Tile()
	panels, rest := above/tileRows, above%tileRows
	if panels > 0 {
		kernel.Strip(c, a, b, above-rest, cols)
	}
	c, stride, corner := c[above-rest:], kernel.CStride, w.corner.take(tileRows*tileCols)
	clear(corner)
	for j := range cols {
		copy(corner[j*tileRows:], c[j*stride:][:rest+j+1])
	}
	kernel.CStride = tileRows
	kernel.Strip(corner, a[panels*kernel.APanel:], b, rest+cols, cols)
	for j := range cols {
		copy(c[j*stride:][:rest+j+1], corner[j*tileRows:])
	}
}
