package frontal

import (
	"context"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Pivot blocks are inverted whole. A large node is divided into them, and small facets are gathered.
const (
	widestPanel   = 96
	gatheredPanel = 48
)

// Factors are those of A − shift·I, where I is zero on the facets. Rows are not exchanged between pivot
// blocks, and those never mix boxes or fields, so the result does not depend on how either is scaled.
type Factors struct {
	*Plan
	session sdk.Session
	handles *sdk.Handle
	blocks  Blocks
	// scales are those of the rows of each node, if the factors are symmetric.
	scales     []float64
	rescalings []rescaling

	// The batches are built once, and run again for each shift and each right-hand side.
	setup, factor, forward, backward, free []sdk.Op
	shifts                                 []*sdk.Add
	in                                     sdk.Upload
	out                                    sdk.Download

	identity, pivot, column, x, y, rim sdk.Block
	schur                              []sdk.Block
	place                              []int // each node's row within the front in hand
}

// Blocks returns the storage, by columns, of the block of A that couples the field f of one node to the field g of another, or nil if it is zero.
type Blocks func(row, f, col, g int) []float64

// panels holds a front: its pivot columns, the rest of its pivot rows, and its Schur complement.
type panels struct{ columns, rows, schur sdk.Block }

// Prepare makes room for factors, under handles counted on from *handles. Every call of [Factors.Factor] reads the blocks afresh.
func (p *Plan) Prepare(ctx context.Context, session sdk.Session, handles *sdk.Handle, blocks Blocks) (*Factors, error) {
	f := &Factors{Plan: p, session: session, handles: handles, blocks: blocks, place: make([]int, len(p.nodes))}
	width, height := 0, 0
	p.root.walk(func(t *front) { width, height = max(width, min(t.size, widestPanel)), max(height, t.size+t.rimSize) })
	f.pivot, f.column, f.y = f.alloc(width, 2*width), f.alloc(height, width), f.alloc(p.Rows, 1)
	f.begin(width, height)
	f.eliminate(p.root)
	return f, f.end(ctx)
}

// begin makes the room that both kinds of factors need: an identity of some width, and vectors for the tallest front.
func (f *Factors) begin(width, height int) {
	f.identity, f.x, f.rim = f.alloc(width, width), f.alloc(f.Rows, 1), f.alloc(height, 1)
	ones := make([]float64, width*width)
	for i := range width {
		ones[i*width+i] = 1
	}
	f.setup = append(f.setup, &sdk.Upload{To: f.identity, Data: ones})
	for _, size := range f.updates {
		f.schur = append(f.schur, f.alloc(size, size))
	}
	f.in.To, f.out.From = f.x, f.y
	f.forward = []sdk.Op{&f.in}
}

func (f *Factors) end(ctx context.Context) error {
	slices.Reverse(f.backward)
	f.forward = append(append(f.forward, f.backward...), &f.out)
	err := f.session.Run(ctx, f.setup...)
	f.setup, f.backward = nil, nil
	return err
}

// Factor factors A − shift·I. Symmetric factors may fail with [sdk.ErrNotPositive].
func (f *Factors) Factor(ctx context.Context, shift float64) error {
	for _, op := range f.shifts {
		op.Alpha = -shift
	}
	for _, r := range f.rescalings {
		r.op.Beta = f.scales[r.node]
	}
	return f.session.Run(ctx, f.factor...)
}

// Solve replaces x by the solution with that right-hand side.
func (f *Factors) Solve(ctx context.Context, x []float64) error {
	for _, r := range f.rescalings {
		rows := x[f.Offsets[r.node]:][:f.nodes[r.node].Size]
		vec.Affine(rows, r.op.Beta, rows, 0)
	}
	f.in.Data, f.out.Data = x, x
	return f.session.Run(ctx, f.forward...)
}

// Free releases the factors.
func (f *Factors) Free(ctx context.Context) error { return f.session.Run(ctx, f.free...) }

func (t *front) walk(visit func(*front)) {
	visit(t)
	for _, child := range t.children {
		child.walk(visit)
	}
}

func (f *Factors) alloc(rows, cols int) sdk.Block {
	*f.handles++
	f.setup = append(f.setup, &sdk.Alloc{Matrix: *f.handles, Rows: rows, Cols: cols})
	f.free = append(f.free, &sdk.Free{Matrix: *f.handles})
	return sdk.Whole(*f.handles, rows, cols)
}

// multiply appends C = alpha·A·B + beta·C to a batch, unless that does nothing.
func multiply(batch *[]sdk.Op, c sdk.Block, alpha float64, a, b sdk.Block, beta float64) {
	if c.Rows > 0 && c.Cols > 0 && (a.Cols > 0 || beta != 1) {
		*batch = append(*batch, &sdk.Multiply{C: c, A: a, B: b, Alpha: alpha, Beta: beta})
	}
}

// scale appends the multiplication of a block by a number, which is an empty product.
func (f *Factors) scale(b sdk.Block, by float64) *sdk.Multiply {
	op := &sdk.Multiply{C: b, A: f.column.Sub(0, 0, b.Rows, 0), B: sdk.Block{Matrix: b.Matrix, Cols: b.Cols}, Alpha: 1, Beta: by}
	if b.Rows > 0 && b.Cols > 0 {
		f.factor = append(f.factor, op)
	}
	return op
}

// shift appends the subtraction of the shift from a diagonal block.
func (f *Factors) shift(block sdk.Block) {
	op := &sdk.Add{To: block, From: f.identity.Sub(0, 0, block.Rows, block.Cols), Beta: 1}
	f.shifts, f.factor = append(f.shifts, op), append(f.factor, op)
}

// at is a block of the front, which must not straddle the end of its pivots.
func (m panels) at(row, col, rows, cols int) sdk.Block {
	switch n := m.columns.Cols; {
	case col < n:
		return m.columns.Sub(row, col, rows, cols)
	case row < n:
		return m.rows.Sub(row, col-n, rows, cols)
	default:
		return m.schur.Sub(row-n, col-n, rows, cols)
	}
}

// run is some consecutive rows, and where they go.
type run struct{ from, to, rows int }

// runs joins the nodes of a rim into runs, given the place of each. None straddles the limit.
func (f *Factors) runs(rim, place []int, limit int) (runs []run) {
	from := 0
	for _, i := range rim {
		if n := len(runs) - 1; n >= 0 && runs[n].to+runs[n].rows == place[i] && place[i] != limit {
			runs[n].rows += f.rowsOf(i)
		} else {
			runs = append(runs, run{from, place[i], f.rowsOf(i)})
		}
		from += f.rowsOf(i)
	}
	return runs
}

func (f *Factors) placeNodes(t *front) {
	row := 0
	for _, set := range [2][]int{t.pivots, t.rim} {
		for _, i := range set {
			f.place[i] = row
			row += f.rowsOf(i)
		}
	}
}

func (f *Factors) eliminate(t *front) {
	n, r := t.size, t.rimSize
	m := panels{f.alloc(n+r, n), f.alloc(n, r), f.schur[t.depth].Sub(0, 0, r, r)}
	for _, b := range [3]sdk.Block{m.columns, m.rows, m.schur} {
		f.scale(b, 0)
	}
	f.placeNodes(t)
	upload := func(i, j int) {
		rows, cols := f.nodes[i].Size, f.nodes[j].Size
		for pair := range f.fields * f.fields {
			if a, b := pair/f.fields, pair%f.fields; f.blocks(i, a, j, b) != nil {
				f.factor = append(f.factor, &sdk.Upload{To: m.at(f.place[i]+a*rows, f.place[j]+b*cols, rows, cols), Data: f.blocks(i, a, j, b)})
			}
		}
	}
	for _, i := range t.pivots {
		upload(i, i)
		for _, j := range f.nodes[i].Neighbours {
			if f.Offsets[j] > f.Offsets[i] {
				upload(i, j)
				upload(j, i)
			}
		}
	}
	for _, child := range t.children {
		f.eliminate(child)
		f.placeNodes(t)
		runs := f.runs(child.rim, f.place, n)
		for _, a := range runs {
			for _, b := range runs {
				from := f.schur[child.depth].Sub(a.from, b.from, a.rows, b.rows)
				f.factor = append(f.factor, &sdk.Add{To: m.at(a.to, b.to, a.rows, b.rows), From: from, Alpha: 1, Beta: 1})
			}
		}
	}
	for rest := t.pivots; len(rest) > 0; {
		i, size, shifted := rest[0], f.nodes[rest[0]].Size, f.nodes[rest[0]].Low != nil
		for rest = rest[1:]; !shifted && f.fields == 1 && len(rest) > 0 && size+f.rowsOf(rest[0]) <= gatheredPanel; rest = rest[1:] {
			size += f.rowsOf(rest[0])
		}
		pieces := (size + widestPanel - 1) / widestPanel
		for k := range f.fields * pieces {
			from, to := k*size/pieces, (k+1)*size/pieces
			f.panel(t, m, f.place[i]+from, to-from, shifted)
		}
	}
	if n > 0 && r > 0 {
		f.passOn(t, m)
	}
}

// panel eliminates w columns from the first on. It leaves the inverse of the pivot block in
// its place, and the negated multipliers below. The backward batch is built in reverse.
func (f *Factors) panel(t *front, m panels, first, w int, shifted bool) {
	n, r, next := t.size, t.rimSize, first+w
	block, identity := m.columns.Sub(first, first, w, w), f.identity.Sub(0, 0, w, w)
	left, right := f.pivot.Sub(0, 0, w, w), f.pivot.Sub(0, w, w, w)
	if shifted {
		f.shift(block)
	}
	// The QR factorisation of [A | I] leaves [R | Qᵀ].
	f.factor = append(f.factor, &sdk.Add{To: left, From: block, Alpha: 1}, &sdk.Add{To: right, From: identity, Alpha: 1},
		&sdk.Triangularize{A: f.pivot.Sub(0, 0, w, 2*w)}, &sdk.SolveTriangular{R: left, B: right}, &sdk.Add{To: block, From: right, Alpha: 1})
	below, old := m.columns.Sub(next, first, n+r-next, w), f.column.Sub(0, 0, n+r-next, w)
	f.factor = append(f.factor, &sdk.Add{To: old, From: below, Alpha: 1})
	multiply(&f.factor, below, -1, old, block, 0)
	multiply(&f.factor, m.columns.Sub(next, next, n+r-next, n-next), 1, below, m.columns.Sub(first, next, w, n-next), 1)
	within := below.Sub(0, 0, n-next, w)
	multiply(&f.factor, m.rows.Sub(next, 0, n-next, r), 1, within, m.rows.Sub(first, 0, w, r), 1)

	x, y := f.x.Sub(t.first+first, 0, w, 1), f.y.Sub(t.first+first, 0, w, 1)
	multiply(&f.forward, f.x.Sub(t.first+next, 0, n-next, 1), 1, within, x, 1)
	multiply(&f.backward, f.x.Sub(t.first, 0, first, 1), -1, m.columns.Sub(0, first, first, w), y, 1)
	multiply(&f.backward, y, 1, block, x, 0)
}

// passOn brings the rim up to date with a front's pivots.
func (f *Factors) passOn(t *front, m panels) {
	multipliers := m.columns.Sub(t.size, 0, t.rimSize, t.size)
	multiply(&f.factor, m.schur, 1, multipliers, m.rows, 1)
	x, rim := f.x.Sub(t.first, 0, t.size, 1), f.rim.Sub(0, 0, t.rimSize, 1)
	multiply(&f.forward, rim, 1, multipliers, x, 0)
	multiply(&f.backward, x, -1, m.rows, rim, 1)
	f.exchange(t)
}

// exchange adds a front's rim to the right-hand side on the way up, and gathers it from the solution on the way down.
func (f *Factors) exchange(t *front) {
	for _, r := range f.runs(t.rim, f.Offsets, -1) {
		part := f.rim.Sub(r.from, 0, r.rows, 1)
		f.forward = append(f.forward, &sdk.Add{To: f.x.Sub(r.to, 0, r.rows, 1), From: part, Alpha: 1, Beta: 1})
		f.backward = append(f.backward, &sdk.Add{To: part, From: f.y.Sub(r.to, 0, r.rows, 1), Alpha: 1})
	}
}
