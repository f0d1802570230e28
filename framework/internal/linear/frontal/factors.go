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

// longestRun bounds the columns of a front that are cleared or added to at a time.
const longestRun = 256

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

	// The programs are built once, and run again for each shift and each right-hand side. factor is the batch that is being built.
	factoring, solving  program
	setup, factor, free []sdk.Op
	parts               map[*front]*substitution
	shifts              []*sdk.Add
	in                  sdk.Upload
	out                 sdk.Download

	// rims has room for that of every front, of which rimRows are taken.
	identity, x, y, rims sdk.Block
	rimRows              int
	rooms                []room
	place                []int // each node's row within the front in hand
}

// room holds the scratch matrices of a lane.
type room struct {
	pivot, column sdk.Block
	schur         []sdk.Block
}

// substitution is a front's part in a solve. The backward batch is built in reverse.
type substitution struct {
	forward, backward []sdk.Op
	// rim holds what the subtree adds to the right-hand side of the front's rim on the way up, and the solution there on the way down.
	rim sdk.Block
}

// Blocks returns the storage, by columns, of the block of A that couples the field f of one node to the field g of another, or nil if it is zero.
type Blocks func(row, f, col, g int) []float64

// panels holds a front: its pivot columns, the rest of its pivot rows, and its Schur complement.
type panels struct{ columns, rows, schur sdk.Block }

// Prepare makes room for factors, under handles counted on from *handles. Every call of [Factors.Factor] reads the blocks afresh.
func (p *Plan) Prepare(ctx context.Context, session sdk.Session, handles *sdk.Handle, blocks Blocks) (*Factors, error) {
	f := &Factors{Plan: p, session: session, handles: handles, blocks: blocks, place: make([]int, len(p.nodes))}
	f.begin(widestPanel)
	for i, l := range p.lanes {
		f.rooms[i].pivot, f.rooms[i].column = f.alloc(l.width, 2*l.width), f.alloc(l.height, l.width)
	}
	f.y = f.alloc(p.Rows, 1)
	f.eliminate(p.root)
	return f, f.end(ctx)
}

// begin makes the room that both kinds of factors need, with an identity that is as wide as any box, up to some width.
func (f *Factors) begin(widest int) {
	width, rims := 0, 0
	f.root.walk(func(t *front) { rims += t.rimSize })
	for _, node := range f.nodes {
		width = min(max(width, node.Size, gatheredPanel), widest)
	}
	f.identity, f.x, f.rims, f.parts = f.alloc(width, width), f.alloc(f.Rows, 1), f.alloc(rims, 1), map[*front]*substitution{}
	ones := make([]float64, width*width)
	for i := range width {
		ones[i*width+i] = 1
	}
	f.setup, f.rooms = append(f.setup, &sdk.Upload{To: f.identity, Data: ones}), make([]room, len(f.lanes))
	for i, l := range f.lanes {
		for _, size := range l.updates {
			f.rooms[i].schur = append(f.rooms[i].schur, f.alloc(size, size))
		}
	}
}

func (f *Factors) end(ctx context.Context) error {
	f.in.To, f.out.From, f.factoring = f.x, f.y, append(f.factoring, [][]sdk.Op{f.factor})
	f.scheduleSolve()
	err := f.session.Run(ctx, f.setup...)
	f.setup, f.factor, f.parts = nil, nil, nil
	return err
}

// schur is where a front leaves its Schur complement.
func (f *Factors) schur(t *front) sdk.Block {
	return f.rooms[t.lane].schur[t.depth].Sub(0, 0, t.rimSize, t.rimSize)
}

// Factor factors A − shift·I. Symmetric factors may fail with [sdk.ErrNotPositive].
func (f *Factors) Factor(ctx context.Context, shift float64) error {
	for _, op := range f.shifts {
		op.Alpha = -shift
	}
	for _, r := range f.rescalings {
		r.op.Beta = f.scales[r.node]
	}
	return f.factoring.run(ctx, f.session)
}

// Solve replaces x by the solution with that right-hand side.
func (f *Factors) Solve(ctx context.Context, x []float64) error {
	for _, r := range f.rescalings {
		rows := x[f.Offsets[r.node]:][:f.nodes[r.node].Size]
		vec.Affine(rows, r.op.Beta, rows, 0)
	}
	f.in.Data, f.out.Data = x, x
	return f.solving.run(ctx, f.session)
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
	op := &sdk.Multiply{C: b, A: sdk.Block{Matrix: b.Matrix, Rows: b.Rows}, B: sdk.Block{Matrix: b.Matrix, Cols: b.Cols}, Alpha: 1, Beta: by}
	if b.Rows > 0 && b.Cols > 0 {
		f.factor = append(f.factor, op)
	}
	return op
}

func (f *Factors) clear(b sdk.Block) { f.scale(b, 0) }

// strips divides a block by columns. If only its upper triangle counts, they end a run below that, as far as a sum on the diagonal reaches.
func strips(b sdk.Block, upper bool) (all []sdk.Block) {
	for j := 0; j < b.Cols; j += longestRun {
		rows := b.Rows
		if upper {
			rows = min(rows, j+2*longestRun)
		}
		all = append(all, b.Sub(0, j, rows, min(longestRun, b.Cols-j)))
	}
	return all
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

// runs joins the nodes of a rim into runs, given the place of each. None straddles the limit, or is joined beyond some length.
func (f *Factors) runs(rim, place []int, limit, longest int) (runs []run) {
	from := 0
	for _, i := range rim {
		if n := len(runs) - 1; n >= 0 && runs[n].to+runs[n].rows == place[i] && place[i] != limit && runs[n].rows+f.rowsOf(i) <= longest {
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
	m := panels{f.alloc(n+r, n), f.alloc(n, r), f.schur(t)}
	byColumns(f, t, slices.Concat(strips(m.columns, false), strips(m.rows, false), strips(m.schur, false)), f.clear)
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
		f.descend(child, f.eliminate)
		f.placeNodes(t)
		runs := f.runs(child.rim, f.place, n, longestRun)
		byColumns(f, t, runs, func(b run) {
			for _, a := range runs {
				from := f.schur(child).Sub(a.from, b.from, a.rows, b.rows)
				f.factor = append(f.factor, &sdk.Add{To: m.at(a.to, b.to, a.rows, b.rows), From: from, Alpha: 1, Beta: 1})
			}
		})
	}
	part, late := f.gather(t)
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
	multipliers, x := m.columns.Sub(n, 0, r, n), f.x.Sub(t.first, 0, n, 1)
	multiply(&f.factor, m.schur, 1, multipliers, m.rows, 1)
	multiply(&part.forward, part.rim, 1, multipliers, x, 0)
	multiply(&part.backward, x, -1, m.rows, part.rim, 1)
	f.exchange(t, late)
}

// panel eliminates w columns from the first on. It leaves the inverse of the pivot block in
// its place, and the negated multipliers below.
func (f *Factors) panel(t *front, m panels, first, w int, shifted bool) {
	n, r, next, room, part := t.size, t.rimSize, first+w, f.rooms[t.lane], f.parts[t]
	block, identity := m.columns.Sub(first, first, w, w), f.identity.Sub(0, 0, w, w)
	left, right := room.pivot.Sub(0, 0, w, w), room.pivot.Sub(0, w, w, w)
	if shifted {
		f.shift(block)
	}
	// The QR factorisation of [A | I] leaves [R | Qᵀ].
	f.factor = append(f.factor, &sdk.Add{To: left, From: block, Alpha: 1}, &sdk.Add{To: right, From: identity, Alpha: 1},
		&sdk.Triangularize{A: room.pivot.Sub(0, 0, w, 2*w)}, &sdk.SolveTriangular{R: left, B: right}, &sdk.Add{To: block, From: right, Alpha: 1})
	below, old := m.columns.Sub(next, first, n+r-next, w), room.column.Sub(0, 0, n+r-next, w)
	f.factor = append(f.factor, &sdk.Add{To: old, From: below, Alpha: 1})
	multiply(&f.factor, below, -1, old, block, 0)
	multiply(&f.factor, m.columns.Sub(next, next, n+r-next, n-next), 1, below, m.columns.Sub(first, next, w, n-next), 1)
	within := below.Sub(0, 0, n-next, w)
	multiply(&f.factor, m.rows.Sub(next, 0, n-next, r), 1, within, m.rows.Sub(first, 0, w, r), 1)

	x, y := f.x.Sub(t.first+first, 0, w, 1), f.y.Sub(t.first+first, 0, w, 1)
	multiply(&part.forward, f.x.Sub(t.first+next, 0, n-next, 1), 1, within, x, 1)
	multiply(&part.backward, f.x.Sub(t.first, 0, first, 1), -1, m.columns.Sub(0, first, first, w), y, 1)
	multiply(&part.backward, y, 1, block, x, 0)
}

// gather begins a front's substitution, by adding its children's rims to the right-hand side
// of its pivots. It returns the operations that add the rest of those to its own rim. Its nodes are placed.
func (f *Factors) gather(t *front) (part *substitution, late []sdk.Op) {
	part = &substitution{rim: f.rims.Sub(f.rimRows, 0, t.rimSize, 1)}
	f.parts[t], f.rimRows = part, f.rimRows+t.rimSize
	for _, child := range t.children {
		for _, r := range f.runs(child.rim, f.place, t.size, f.Rows) {
			if from := f.parts[child].rim.Sub(r.from, 0, r.rows, 1); r.to < t.size {
				part.forward = append(part.forward, &sdk.Add{To: f.x.Sub(t.first+r.to, 0, r.rows, 1), From: from, Alpha: 1, Beta: 1})
			} else {
				late = append(late, &sdk.Add{To: part.rim.Sub(r.to-t.size, 0, r.rows, 1), From: from, Alpha: 1, Beta: 1})
			}
		}
	}
	return part, late
}

// exchange ends it. The rim takes those operations on the way up, and is read from the solution on the way down.
func (f *Factors) exchange(t *front, late []sdk.Op) {
	part := f.parts[t]
	part.forward = append(part.forward, late...)
	if t.size == 0 { // it has no pivots to find
		return
	}
	for _, r := range f.runs(t.rim, f.Offsets, -1, f.Rows) {
		part.backward = append(part.backward, &sdk.Add{To: part.rim.Sub(r.from, 0, r.rows, 1), From: f.y.Sub(r.to, 0, r.rows, 1), Alpha: 1})
	}
}
