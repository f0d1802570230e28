package vec

import (
	"math"
	"unsafe"
)

// These are the twins of the assembly kernels, for other processors.

// span is n entries from p[offset] on.
func span(p *float64, offset, n int) []float64 {
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*float64)(unsafe.Add(unsafe.Pointer(p), 8*offset)), n)
}

func three(z, x, y *float64, n int) (zs, xs, ys []float64) {
	return unsafe.Slice(z, n), unsafe.Slice(x, n), unsafe.Slice(y, n)
}

func addGo(z, x, y *float64, n int) {
	zs, xs, ys := three(z, x, y, n)
	for i := range zs {
		zs[i] = xs[i] + ys[i]
	}
}

func subGo(z, x, y *float64, n int) {
	zs, xs, ys := three(z, x, y, n)
	for i := range zs {
		zs[i] = xs[i] - ys[i]
	}
}

func mulGo(z, x, y *float64, n int) {
	zs, xs, ys := three(z, x, y, n)
	for i := range zs {
		zs[i] = xs[i] * ys[i]
	}
}

func divGo(z, x, y *float64, n int) {
	zs, xs, ys := three(z, x, y, n)
	for i := range zs {
		zs[i] = xs[i] / ys[i]
	}
}

func affineGo(z, x *float64, n int, a, b float64) {
	zs := unsafe.Slice(z, n)
	for i, v := range unsafe.Slice(x, n) {
		zs[i] = a*v + b
	}
}

func axpyGo(y, x *float64, n int, a float64) {
	ys := unsafe.Slice(y, n)
	for i, v := range unsafe.Slice(x, n) {
		ys[i] += a * v
	}
}

func dotGo(x, y *float64, n int) float64 {
	xs, ys := unsafe.Slice(x, n), unsafe.Slice(y, n)
	var s0, s1, s2, s3 float64
	for ; len(xs) >= 4 && len(ys) >= 4; xs, ys = xs[4:], ys[4:] {
		s0, s1, s2, s3 = s0+xs[0]*ys[0], s1+xs[1]*ys[1], s2+xs[2]*ys[2], s3+xs[3]*ys[3]
	}
	for i, v := range xs {
		s0 += v * ys[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func maxAbsGo(x *float64, n int) float64 {
	var most uint64
	for _, v := range unsafe.Slice(x, n) {
		most = max(most, math.Float64bits(v)&math.MaxInt64)
	}
	return math.Float64frombits(most)
}

func each(z, x *float64, n int, f func(float64) float64) {
	zs := unsafe.Slice(z, n)
	for i, v := range unsafe.Slice(x, n) {
		zs[i] = f(v)
	}
}

func expGo(z, x *float64, n int)  { each(z, x, n, math.Exp) }
func tanhGo(z, x *float64, n int) { each(z, x, n, math.Tanh) }

func gaussianGo(z, x *float64, n int) {
	each(z, x, n, func(v float64) float64 {
		v = min(math.Abs(v), 28)
		square := float64(v * v)
		return math.Exp(-square) * (1 - math.FMA(v, v, -square))
	})
}

func sigmoidGo(z, w, x *float64, n int) {
	zs, ws, xs := three(z, w, x, n)
	for i, v := range xs {
		e := math.Exp(-math.Abs(v))
		if zs[i], ws[i] = 1/(1+e), e/(1+e); v < 0 {
			zs[i], ws[i] = ws[i], zs[i]
		}
	}
}

func sinCosGo(z, w, x *float64, n int) {
	zs, ws, xs := three(z, w, x, n)
	for i, v := range xs {
		zs[i], ws[i] = math.Sincos(v)
	}
}

// blend sets y = value + beta·y.
func blend(y *float64, value, beta float64) {
	if beta != 0 {
		value += beta * *y
	}
	*y = value
}

func gemvGo(y, a, x *float64, rows, cols, stride int, alpha, beta float64) {
	if rows == 0 {
		return
	}
	if beta == 0 {
		clear(unsafe.Slice(y, rows))
	} else if beta != 1 {
		affineGo(y, y, rows, beta, 0)
	}
	for j, v := range unsafe.Slice(x, cols) {
		axpyGo(y, &span(a, j*stride, rows)[0], rows, alpha*v)
	}
}

func streamGo(y, a, x *float64, rows, cols, stride int, alpha float64) {
	gemvGo(y, a, x, rows, cols, stride, alpha, 1)
}

func streamTGo(y, a, x *float64, rows, cols, stride int, alpha float64) {
	gemvTGo(y, a, x, rows, cols, stride, alpha, 1)
}

func gemvTGo(y, a, x *float64, rows, cols, stride int, alpha, beta float64) {
	ys := unsafe.Slice(y, cols)
	for j := range ys {
		blend(&ys[j], alpha*dotGo(unsafe.SliceData(span(a, j*stride, rows)), x, rows), beta)
	}
}

func gerGo(a, x, y *float64, rows, cols, stride int) {
	for j, v := range unsafe.Slice(y, cols) {
		axpyGo(&span(a, j*stride, rows)[0], x, rows, v)
	}
}

// stripGo sums 4 × 2 entries at a time. At an edge it repeats the last row or column, and drops the copies.
func stripGo(p *Product, c, a, b *float64, rows, cols int) {
	const height = 12
	for j := 0; j < cols; j += 2 {
		right := min(1, cols-1-j) * p.BCol
		bs := span(b, j*p.BCol, (p.Depth-1)*p.BRow+right+1)
		for i := 0; i < rows; i += 4 {
			last := min(3, rows-1-i)
			sums := sumsGo(span(a, i/height*p.APanel+i%height, (p.Depth-1)*p.AStep+last+1), bs, p.AStep, p.BRow, last, right)
			for l := range min(2, cols-j) {
				column := span(c, i+(j+l)*p.CStride, last+1)
				for r := range column {
					blend(&column[r], p.Alpha*sums[4*l+r], p.Beta)
				}
			}
		}
	}
}

func sumsGo(a, b []float64, aStep, bStep, last, right int) [8]float64 {
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	second, third := min(1, last), min(2, last)
	for i, k := 0, 0; i+last < len(a); i, k = i+aStep, k+bStep {
		x, y, v := b[k], b[k+right], a[i]
		s0, t0 = s0+v*x, t0+v*y
		v = a[i+second]
		s1, t1 = s1+v*x, t1+v*y
		v = a[i+third]
		s2, t2 = s2+v*x, t2+v*y
		v = a[i+last]
		s3, t3 = s3+v*x, t3+v*y
	}
	return [8]float64{s0, s1, s2, s3, t0, t1, t2, t3}
}

func packGo(to, a *float64, panels, cols, stride int) {
	const height = 12
	for j := range cols {
		for p := range panels {
			copy(span(to, (p*cols+j)*height, height), span(a, j*stride+p*height, height))
		}
	}
}

func transposeGo(to, a *float64, rows, cols, toStride, stride int) {
	for j := range cols {
		row := span(to, j, (rows-1)*toStride+1)
		for i, v := range span(a, j*stride, rows) {
			row[i*toStride] = v
		}
	}
}

func substituteGo(x, r *float64, n, step, rowStep, colStep int) {
	const height = 12
	entry := func(i, j int) float64 { return span(r, i*rowStep+j*colStep, 1)[0] }
	for j := range n {
		column := &span(x, j*step, height)[0]
		for i := range j {
			axpyGo(column, &span(x, i*step, height)[0], height, -entry(i, j))
		}
		affineGo(column, column, height, 1/entry(j, j), 0)
	}
}
