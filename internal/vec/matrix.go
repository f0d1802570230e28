package vec

import "unsafe"

// extent is the address of a matrix that is not empty, after a check that it has all its entries.
func extent(a []float64, rows, cols, stride int) *float64 {
	_ = a[(cols-1)*stride:][rows-1]
	return unsafe.SliceData(a)
}

// MatVec sets y = A·x, where A is len(y) × len(x) and its columns are stride apart.
func MatVec(y, a []float64, stride int, x []float64) { Gemv(y, 1, a, stride, x, 0) }

// MatVecAdd adds A·x to y, with A as in [MatVec].
func MatVecAdd(y, a []float64, stride int, x []float64) { Gemv(y, 1, a, stride, x, 1) }

// Gemv sets y = alpha·A·x + beta·y, with A as in [MatVec]. If beta is zero, y is not read.
func Gemv(y []float64, alpha float64, a []float64, stride int, x []float64, beta float64) {
	if len(x) > 0 && len(y) > 0 {
		extent(a, len(y), len(x), stride)
	}
	gemv(unsafe.SliceData(y), unsafe.SliceData(a), unsafe.SliceData(x), len(y), len(x), stride, alpha, beta)
}

// GemvT is [Gemv] with the transpose of A, which is len(x) × len(y).
func GemvT(y []float64, alpha float64, a []float64, stride int, x []float64, beta float64) {
	if len(x) > 0 && len(y) > 0 {
		extent(a, len(x), len(y), stride)
	}
	gemvT(unsafe.SliceData(y), unsafe.SliceData(a), unsafe.SliceData(x), len(x), len(y), stride, alpha, beta)
}

// CachedEntries is the size below which a matrix is likely to be in the cache, along with others like it, so that [Gemv] suits it better than [Stream].
const CachedEntries = 2048

// Stream adds alpha·A·x to y, for a matrix that is in no cache. It reads A in the order of memory,
// which the processor foresees. [Gemv] reads several columns at once, and is the faster within the cache.
func Stream(y []float64, alpha float64, a []float64, stride int, x []float64) {
	if len(x) > 0 && len(y) > 0 {
		stream(&y[0], extent(a, len(y), len(x), stride), &x[0], len(y), len(x), stride, alpha)
	}
}

// StreamT is [Stream] with the transpose of A, which is len(x) × len(y).
func StreamT(y []float64, alpha float64, a []float64, stride int, x []float64) {
	if len(x) > 0 && len(y) > 0 {
		streamT(&y[0], extent(a, len(x), len(y), stride), &x[0], len(x), len(y), stride, alpha)
	}
}

// RankOne adds x·yᵀ to A, which is len(x) × len(y) with columns stride apart.
func RankOne(a []float64, stride int, x, y []float64) {
	if len(x) > 0 && len(y) > 0 {
		ger(extent(a, len(x), len(y), stride), &x[0], &y[0], len(x), len(y), stride)
	}
}

// Transpose writes the transpose of A, which is rows × cols and not empty.
func Transpose(to []float64, toStride int, a []float64, stride, rows, cols int) {
	if min(rows, cols) < 4 {
		transposeGo(extent(to, cols, rows, toStride), extent(a, rows, cols, stride), rows, cols, toStride, stride)
		return
	}
	transpose(extent(to, cols, rows, toStride), extent(a, rows, cols, stride), rows, cols, toStride, stride)
}

// Tile is the shape of the piece of a product that is summed in registers. Its rows are
// a multiple of its columns. A panel is a matrix with as many rows as a tile.
func Tile() (rows, cols int) {
	if level == AVX512 {
		return 24, 8
	}
	return 12, 4
}

// Product describes C = Alpha·A·B + Beta·C. If Beta is zero, C is not read.
type Product struct {
	// Depth is the number of columns of A, at least one.
	Depth int
	// A's columns are AStep apart, and its panels APanel apart.
	AStep, APanel int
	// B(i, j) is at i·BRow + j·BCol.
	BRow, BCol  int
	CStride     int
	Alpha, Beta float64
}

// Strip computes rows × cols entries of C, at least one and no wider than a tile.
// Each is summed in the order of A's columns.
func (p *Product) Strip(c, a, b []float64, rows, cols int) {
	panel := (rows - 1) / 12
	if level == AVX512 {
		panel /= 2
	}
	height, _ := Tile()
	extent(a[panel*p.APanel:], rows-panel*height, p.Depth, p.AStep)
	extent(b, (p.Depth-1)*p.BRow+1, cols, p.BCol)
	strip(p, extent(c, rows, cols, p.CStride), &a[0], &b[0], rows, cols)
}

// Gemm sets C = alpha·A·B + beta·C, where C is rows × cols and A has depth columns, at least one. It copies nothing, and so suits an A that fits in the cache.
func Gemm(c []float64, cStride, rows, cols, depth int, alpha float64, a []float64, aStride int, b []float64, bStride int, beta float64) {
	height, width := Tile()
	p := Product{Depth: depth, AStep: aStride, APanel: height, BRow: 1, BCol: bStride, CStride: cStride, Alpha: alpha, Beta: beta}
	for j := 0; j < cols; j += width {
		p.Strip(c[j*cStride:], a, b[j*bStride:], rows, min(width, cols-j))
	}
}

// Pack copies A, which is rows × cols and not empty, into panels that follow one another without gaps.
func Pack(to, a []float64, stride, rows, cols int) {
	height, _ := Tile()
	panels := rows / height
	pack(first(to, panels*height*cols), extent(a, rows, cols, stride), panels, cols, stride)
	if done := panels * height; done < rows {
		for j := range cols {
			copy(to[done*cols+j*height:], a[j*stride:][done:rows])
		}
	}
}

// Substitute replaces a packed panel X of n columns by X·R⁻¹, or by X·R⁻ᵀ if trans is set.
// It reads the upper triangle of R.
func Substitute(x, r []float64, stride, n int, trans bool) {
	height, _ := Tile()
	extent(x, height, n, height)
	extent(r, n, n, stride)
	if trans {
		substitute(&x[(n-1)*height], &r[(n-1)*(stride+1)], n, -height, -stride, -1)
		return
	}
	substitute(&x[0], &r[0], n, height, 1, stride)
}
