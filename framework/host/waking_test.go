//go:build unix

package host_test

import (
	"testing"

	"github.com/rothe-solver/rothe/framework/host"
)

// The back end "cold" takes longer than the timeout to start, and again for its first batch.
func TestABackEndHasTimeToWake(t *testing.T) {
	t.Parallel()
	h, _ := newHost(t, host.Options{Timeout: brief}, program(host.Backend, "cold"))
	must(t, use(t.Context(), h, host.Backend, "cold"))
}
