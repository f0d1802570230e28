//go:build debian

package plugins_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rothe-solver/rothe/framework/host"
)

const waveletScript = `#!/usr/bin/python3
import numpy as np
import rothe_plugin as rothe

def evaluate(z, omega):
    if omega < 0:
        raise ValueError("omega is negative")
    w, rate = np.exp(1j * omega * z - z * z), 1j * omega - 2 * z
    return w.real, (rate * w).real, ((rate * rate - 2) * w).real

rothe.serve_activation("wavelet", "", lambda omega: 30 / (10 + 3 * omega), evaluate, parameters={"omega": 2})
`

func TestDebianPythonActivationTakesParameters(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("PYTHONPATH", pythonFolder(t))
	must(t, os.WriteFile(filepath.Join(folder, "rothe-activation-wavelet.py"), []byte(waveletScript), 0o700))
	family, err := hostOf(t, host.Activation, folder).Activation(t.Context(), "wavelet")
	must(t, err)
	testGabor(t, family)
}
