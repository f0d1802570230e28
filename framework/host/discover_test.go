//go:build unix

package host_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/tanh"
)

func TestFoldersAreSearchedInOrder(t *testing.T) {
	first := install(t, "rothe-activation-one", "rothe-activation-tanh", "rothe-integrator-idle.py", "rothe-activation-one.sha256", "rothe-other-one")
	second := install(t, "rothe-activation-one", "rothe-backend-idle")
	must(t, os.Mkdir(filepath.Join(second, "rothe-activation-source"), 0o700))
	t.Setenv("ROTHE_PLUGIN_PATH", first+":"+second+":"+first+"/")
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CONFIG_HOME", "")
	config, err := os.UserConfigDir()
	must(t, err)
	self, err := os.Executable()
	must(t, err)
	self, err = filepath.EvalSymlinks(self)
	must(t, err)

	h := host.New(sdk.Set{Activations: []sdk.Activation{tanh.New()}}, host.Options{})
	defer h.Close()
	if want := []string{first, second, filepath.Dir(self), filepath.Join(config, "rothe", "plugins")}; !slices.Equal(h.Folders(), want) {
		t.Errorf("the folders are %v, want %v", h.Folders(), want)
	}
	want := []host.Entry{
		{Kind: host.Activation, Name: "tanh"},
		{Kind: host.Activation, Name: "one", Path: first + "/rothe-activation-one"},
		{Kind: host.Activation, Name: "tanh", Path: first + "/rothe-activation-tanh", Hidden: true},
		{Kind: host.Integrator, Name: "idle", Path: first + "/rothe-integrator-idle.py"},
		{Kind: host.Activation, Name: "one", Path: second + "/rothe-activation-one", Hidden: true},
		{Kind: host.Backend, Name: "idle", Path: second + "/rothe-backend-idle"},
	}
	if got := h.List(); !slices.Equal(got, want) {
		t.Errorf("the list is %v, want %v", got, want)
	}
	for name, want := range map[string]string{"": "tanh", "tanh": "tanh", "one": "one"} {
		activation, err := h.Activation(t.Context(), name)
		if must(t, err); activation.Info().Name != want {
			t.Errorf("%q gave %q", name, activation.Info().Name)
		}
	}
	started, err := filepath.Glob(filepath.Join(filepath.Dir(first), "*", "*.pid"))
	if must(t, err); !slices.Equal(started, []string{first + "/rothe-activation-one.pid"}) {
		t.Errorf("the processes started are %v, but only one is in use", started)
	}
}

func TestOnlyAnAdmittedPathIsRun(t *testing.T) {
	here := install(t, "rothe-activation-local")
	t.Chdir(here)
	t.Setenv("ROTHE_PLUGIN_PATH", ":.:../"+filepath.Base(here))
	t.Setenv("PATH", here)
	h := host.New(sdk.Set{}, host.Options{})
	defer h.Close()
	for _, name := range []string{"local", "rothe-activation-local", "./rothe-activation-local", here + "/rothe-activation-local", ""} {
		if _, err := h.Activation(t.Context(), name); !errors.Is(err, sdk.ErrNotFound) || pid(here, "rothe-activation-local") != 0 {
			t.Errorf("%q gave %v", name, err)
		}
	}
	_, err := h.Activation(t.Context(), "local")
	wantError(t, err, `ROTHE_PLUGIN_PATH holds ".", which is not searched`)

	const path = "./rothe-activation-local"
	must(t, h.Admit(path))
	activation, err := h.Activation(t.Context(), path)
	if must(t, err); activation.Info().Name != path {
		t.Errorf("its name is %q, which would not repeat the run", activation.Info().Name)
	}
	_, err = h.Integrator(t.Context(), path)
	wantError(t, err, `of the kind "activation", not "integrator"`)
	for _, path := range []string{"./missing", here} {
		if err := h.Admit(path); !errors.Is(err, fault.ErrInput) {
			t.Errorf("admitting %s gave %v", path, err)
		}
	}
}

func TestAMissingPluginGetsAdvice(t *testing.T) {
	h, folder := newHost(t, host.Options{Remedies: map[string]string{"rothe-backend-gpu": "build it"}}, "rothe-integrator-radau")
	_, err := h.Integrator(t.Context(), "radua")
	wantError(t, err, `the integrator "radua" is not installed; did you mean "radau"?`, folder)
	_, err = h.Backend(t.Context(), "gpu")
	wantError(t, err, `the back end "gpu" is not installed; build it`, "rothe-backend-gpu")
}

func TestAPinnedChecksumDecidesWhetherAPluginStarts(t *testing.T) {
	const file = "rothe-activation-good"
	contents, err := os.ReadFile(filepath.Join(install(t, file), file))
	must(t, err)
	right, wrong := fmt.Sprintf("%x", sha256.Sum256(contents)), strings.Repeat("0", 64)
	for spelling := range 3 {
		h, folder := newHost(t, host.Options{}, file)
		plugin := []string{"good", file, filepath.Join(folder, file)}[spelling]
		must(t, h.Pin(plugin, wrong))
		if wantError(t, use(t.Context(), h, host.Activation, "good"), `"good"`, "checksum is "+right); pid(folder, file) != 0 {
			t.Error("the plugin ran")
		}
		must(t, h.Pin(plugin, strings.ToUpper(right)))
		must(t, use(t.Context(), h, host.Activation, "good"))
		wantError(t, h.Pin("goood", right), "cannot pin")
		wantError(t, h.Pin(plugin, right[2:]), "64 hexadecimal digits")
	}
}
