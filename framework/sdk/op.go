package sdk

// Op is one operation of a batch: a pointer to one of the types below. A back
// end answers an operation that it does not know with [errors.ErrUnsupported].
//
// Wherever there is a Beta, zero means that the old entries are not read.
type Op interface{ op() }

// Alloc makes a matrix of zeros under a handle that is not in use.
type Alloc struct {
	Matrix     Handle
	Rows, Cols int
}

// Free releases a matrix or its factors, and the handle with it.
type Free struct {
	Matrix Handle
}

// Upload copies Data, column by column, into a block.
type Upload struct {
	To   Block
	Data []float64
}

// Download copies a block, column by column, into Data.
type Download struct {
	From Block
	Data []float64
}

// Add sets To = Alpha·From + Beta·To, with From transposed if Trans is set.
type Add struct {
	To, From    Block
	Trans       bool
	Alpha, Beta float64
}

// Multiply sets C = Alpha·A·B + Beta·C, with A and B transposed as marked.
type Multiply struct {
	C, A, B        Block
	TransA, TransB bool
	Alpha, Beta    float64
}

// Gram sets the upper triangle of C to that of Alpha·AᵀA + Beta·C, and leaves the rest.
type Gram struct {
	C, A        Block
	Alpha, Beta float64
}

// Cholesky replaces the upper triangle of the symmetric A by R, where A = RᵀR.
// The lower triangle is neither read nor written.
type Cholesky struct {
	A Block
}

// Triangularize replaces A by the R of its unpivoted QR factorisation, with
// zeros below the diagonal. The signs of R's rows are not specified.
type Triangularize struct {
	A Block
}

// SolveTriangular replaces B by R⁻¹B, or by R⁻ᵀB if Trans is set. It reads
// only the upper triangle of R.
type SolveTriangular struct {
	R, B  Block
	Trans bool
}

// Factor replaces a whole matrix, of any shape, by rank-revealing factors. From
// then on its handle serves only [Solve], [Range] and [Free].
type Factor struct {
	Matrix Handle
	// Cutoff sets the rank: directions weaker than Cutoff times the strongest are dropped.
	Cutoff float64
	// Basic asks for the basic solution of pivoted QR, which has at most Rank
	// nonzero entries, in place of the solution of minimum norm.
	Basic bool
	// Rank is the result: the number of directions kept.
	Rank int
}

// Solve sets each column of X to the least-squares solution of A·x = b, for the
// factored A and that column of B. It leaves B as it is.
type Solve struct {
	Factors Handle
	B, X    Block
}

// Range fills Q with orthonormal columns from the range of the factored matrix,
// roughly the strongest first. Q has at most Rank columns; Rank of them span it.
type Range struct {
	Factors Handle
	Q       Block
}

func (*Alloc) op()           {}
func (*Free) op()            {}
func (*Upload) op()          {}
func (*Download) op()        {}
func (*Add) op()             {}
func (*Multiply) op()        {}
func (*Gram) op()            {}
func (*Cholesky) op()        {}
func (*Triangularize) op()   {}
func (*SolveTriangular) op() {}
func (*Factor) op()          {}
func (*Solve) op()           {}
func (*Range) op()           {}
