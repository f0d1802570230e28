// Package wire holds what the host and a served plugin share: the handshake, and
// the translation between package sdk and the messages of the protocol, which
// plugins/protocol/rothe_plugin_v1.proto describes.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/hashicorp/go-plugin"

	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Version is that of the protocol.
const Version = 1

// The kinds of plugin, as a description and a program's name spell them.
const (
	Activation = "activation"
	Integrator = "integrator"
	Backend    = "backend"
)

const (
	// Window is gRPC's window of flow control, in bytes. A fixed one spares each call the pings that would tune it.
	Window = 16 << 20
	// Buffer is the size of the reads and writes on the socket, in bytes.
	Buffer = 256 << 10
)

// Handshake tells a plugin that a host started it.
func Handshake() plugin.HandshakeConfig {
	return plugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: "ROTHE_PLUGIN", MagicCookieValue: "rothe"}
}

// Pack encodes an array.
func Pack(values []float64) []byte {
	data := make([]byte, 8*len(values))
	pack(data, values)
	return data
}

func pack(data []byte, values []float64) {
	for i, v := range values {
		binary.LittleEndian.PutUint64(data[8*i:8*i+8], math.Float64bits(v))
	}
}

// Unpack decodes an array.
func Unpack(data []byte) []float64 {
	values := make([]float64, len(data)/8)
	unpack(values, data)
	return values
}

// UnpackInto decodes an array whose length is known, and names it in the error if it has another.
func UnpackInto(values []float64, data []byte, name string) error {
	if len(data) != 8*len(values) {
		return fmt.Errorf("%s of the wrong length: %g numbers, not %d", name, float64(len(data))/8, len(values))
	}
	unpack(values, data)
	return nil
}

func unpack(values []float64, data []byte) {
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i : 8*i+8]))
	}
}

// Text makes a string fit for a message of the protocol, which holds only UTF-8.
func Text(s string) string { return strings.ToValidUTF8(s, "?") }

// sentinels are the errors that keep their identity across the boundary, by cause.
func sentinels() []error {
	return []error{
		pb.Failure_CAUSE_INPUT:         fault.ErrInput,
		pb.Failure_CAUSE_RETRY:         sdk.ErrRetry,
		pb.Failure_CAUSE_NOT_POSITIVE:  sdk.ErrNotPositive,
		pb.Failure_CAUSE_OUT_OF_MEMORY: sdk.ErrOutOfMemory,
		pb.Failure_CAUSE_UNSUPPORTED:   errors.ErrUnsupported,
	}
}

// EncodeError turns an error, which may be nil, into a failure.
func EncodeError(err error) *pb.Failure {
	if err == nil {
		return nil
	}
	failure := &pb.Failure{Message: Text(err.Error())}
	for cause, sentinel := range sentinels() {
		if errors.Is(err, sentinel) { // the later causes are the more exact
			failure.Cause = pb.Failure_Cause(cause)
		}
	}
	return failure
}

// DecodeError turns a failure, which may be nil, into an error.
func DecodeError(failure *pb.Failure) error {
	if failure == nil {
		return nil
	}
	err := remoteError{message: failure.Message}
	if known := sentinels(); failure.Cause > 0 && int(failure.Cause) < len(known) {
		err.cause = known[failure.Cause]
	}
	return err
}

type remoteError struct {
	message string
	cause   error
}

func (e remoteError) Error() string { return e.message }
func (e remoteError) Unwrap() error { return e.cause }
