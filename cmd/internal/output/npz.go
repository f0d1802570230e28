package output

import (
	"io"

	"github.com/rothe-solver/rothe/internal/npz"
)

func writeNPZ(r *result, w io.Writer) error {
	arrays, err := r.arrays()
	if err != nil {
		return err
	}
	return npz.Write(w, arrays)
}
