package host

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

const pathVariable = "ROTHE_PLUGIN_PATH"

// Entry is a plugin that a host knows of.
type Entry struct {
	Kind Kind
	Name string
	// Path is that of the program, and is empty for a plugin that is linked in.
	Path string
	// Hidden marks a program whose name belongs to an earlier entry.
	Hidden bool
}

// Folders lists the folders that are searched, in order: those in ROTHE_PLUGIN_PATH, that of
// this program, and rothe/plugins in the user's config folder. Relative ones are left out,
// so that the current folder never decides what runs.
func (h *Host) Folders() []string {
	candidates := h.options.Folders
	if candidates == nil {
		candidates = filepath.SplitList(os.Getenv(pathVariable))
		if self, err := os.Executable(); err == nil {
			if target, err := filepath.EvalSymlinks(self); err == nil {
				self = target
			}
			candidates = append(candidates, filepath.Dir(self))
		}
		if config, err := os.UserConfigDir(); err == nil {
			candidates = append(candidates, filepath.Join(config, "rothe", "plugins"))
		}
	}
	var folders []string
	for _, folder := range candidates {
		if folder = filepath.Clean(folder); filepath.IsAbs(folder) && !slices.Contains(folders, folder) {
			folders = append(folders, folder)
		}
	}
	return folders
}

// List returns the linked-in plugins and then the installed ones, in the order of the search. It starts none.
func (h *Host) List() []Entry {
	entries := slices.Concat(linked(Activation, h.builtin.Activations), linked(Integrator, h.builtin.Integrators), linked(Backend, h.builtin.Backends))
	for _, folder := range h.Folders() {
		files, _ := os.ReadDir(folder) // a folder that cannot be read holds no plugins
		for _, file := range files {
			kind, name, ok := parseFileName(file.Name())
			if path := filepath.Join(folder, file.Name()); ok && isFile(path) {
				hidden := slices.ContainsFunc(entries, func(e Entry) bool { return e.Kind == kind && e.Name == name })
				entries = append(entries, Entry{Kind: kind, Name: name, Path: path, Hidden: hidden})
			}
		}
	}
	return entries
}

func linked[P interface{ Info() sdk.Info }](kind Kind, plugins []P) (entries []Entry) {
	for _, p := range plugins {
		entries = append(entries, Entry{Kind: kind, Name: p.Info().Name})
	}
	return entries
}

// Admit lets a program's path, exactly as given, serve as a name. No other path is ever run,
// so pass only those that the user typed, and never one from a problem file.
func (h *Host) Admit(path string) error {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if !isFile(absolute) {
		return fault.Input("there is no plugin program at %s", path)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.admitted[path] = absolute
	return nil
}

// locate returns the path of the program that goes by a name, or nothing.
func (h *Host) locate(kind Kind, name string) string {
	h.mu.Lock()
	path, admitted := h.admitted[name]
	h.mu.Unlock()
	if admitted {
		return path
	}
	for _, e := range h.List() {
		if e.Kind == kind && e.Name == name {
			return e.Path
		}
	}
	return ""
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func programName(kind Kind, name string) string { return "rothe-" + string(kind) + "-" + name }

// parseFileName reads rothe-KIND-NAME, with this system's ending for a program. A name has no
// dot, which keeps out a plugin's neighbours such as its checksum, source or archive.
func parseFileName(file string) (kind Kind, name string, ok bool) {
	ending := filepath.Ext(file)
	if runtime.GOOS == "windows" {
		ok = strings.EqualFold(ending, ".exe")
	} else {
		ok = ending == "" || ending == ".py"
	}
	for _, kind := range kinds() {
		if name, found := strings.CutPrefix(strings.TrimSuffix(file, ending), programName(kind, "")); found {
			return kind, name, ok && name != "" && !strings.ContainsAny(name, ".~")
		}
	}
	return "", "", false
}

// missing is [sdk.ErrNotFound] in words of its own.
type missing string

func (m missing) Error() string { return string(m) }
func (m missing) Unwrap() error { return sdk.ErrNotFound }

func (h *Host) notFound(kind Kind, name string) error {
	if strings.ContainsAny(name, `/\`) {
		return missing(kind.label(name) + " is a path, but only the name of an installed plugin can stand here")
	}
	var names []string
	for _, e := range h.List() {
		if e.Kind == kind && !e.Hidden {
			names = append(names, e.Name)
		}
	}
	advice := fault.Suggest(name, names)
	if remedy := h.options.Remedies[programName(kind, name)]; remedy != "" {
		advice = "; " + remedy
	}
	text := fmt.Sprintf("%s is not installed%s\nThere is no %s in %s", kind.label(name), advice, programName(kind, name), strings.Join(h.Folders(), ", "))
	for _, folder := range filepath.SplitList(os.Getenv(pathVariable)) {
		if folder != "" && !filepath.IsAbs(folder) {
			text += fmt.Sprintf("\n%s holds %q, which is not searched: give its full path", pathVariable, folder)
		}
	}
	return missing(text)
}
