package wire

import (
	"fmt"
	"math"
	"slices"
)

// piece is the most numbers in one message of a session. A piece stays in cache
// while it is copied, and no array meets gRPC's limit of 2 GiB.
const piece = 1 << 15

// Unset returns room for results, full of NaN so that an entry that is never stored cannot pass for one.
func Unset(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func total(arrays [][]float64) (n int) {
	for _, values := range arrays {
		n += len(values)
	}
	return n
}

// SendArrays sends arrays end to end, in one piece or more. Send must not keep the data.
func SendArrays(arrays [][]float64, send func(data []byte, more bool) error) error {
	data, used := make([]byte, 8*min(total(arrays), piece)), 0
	for _, values := range arrays {
		for len(values) > 0 {
			if used == len(data) {
				if err := send(data, true); err != nil {
					return err
				}
				used = 0
			}
			n := min(len(values), (len(data)-used)/8)
			pack(data[used:], values[:n])
			values, used = values[n:], used+8*n
		}
	}
	return send(data[:used], false)
}

// Piece is a message that holds part of some arrays.
type Piece interface {
	GetData() []byte
	GetMore() bool
}

// ReceiveArrays fills arrays from a piece and those that follow it.
func ReceiveArrays[P Piece](arrays [][]float64, message P, next func() (P, error)) (err error) {
	var values []float64 // what is left of the array being filled
	want, got := total(arrays), 0
	for {
		data := message.GetData()
		if got += len(data); got > 8*want || len(data)%8 != 0 || got < 8*want && !message.GetMore() {
			return fmt.Errorf("data of the wrong length: %g numbers, not %d", float64(got)/8, want)
		}
		for len(data) > 0 {
			for len(values) == 0 {
				values, arrays = arrays[0], arrays[1:]
			}
			n := min(len(values), len(data)/8)
			unpack(values[:n], data)
			values, data = values[n:], data[8*n:]
		}
		if !message.GetMore() {
			return nil
		}
		if message, err = next(); err != nil {
			return err
		}
	}
}
