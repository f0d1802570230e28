package mesh

import (
	"math"
	"testing"
)

// The middle of so thin a box rounds to one of its sides, which must not then be taken for a cut.
func TestOverlayEndsOnABoxOneNumberWide(t *testing.T) {
	thin := Box{Low: []float64{1}, High: []float64{math.Nextafter(1, 2)}}
	if got := Overlay(thin, []Box{thin}); len(got) != 1 {
		t.Errorf("got %v", got)
	}
}
