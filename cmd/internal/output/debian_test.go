//go:build debian

package output

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"html"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestDebianNumPySciPyAndMeshioReadTheValues(t *testing.T) {
	folder := t.TempDir()
	for name, r := range fakes() {
		for _, extension := range []string{".npz", ".mat", ".pvd", ".vtu"} {
			save(t, r, folder, name+extension)
		}
	}
	if out, err := exec.Command("/usr/bin/python3", "testdata/read_back.py", folder).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

// visitor moves the slider to its second stop, and the pointer to the right of the first plot's middle.
const visitor = `<script>
const canvas = document.querySelector("canvas"), box = canvas.getBoundingClientRect(), before = canvas.toDataURL();
const range = document.querySelector("input[type=range]");
range.value = 1;
range.dispatchEvent(new Event("input"));
const redrawn = canvas.toDataURL() !== before;
const toggles = ["each", "contours"].map(id => {
  const earlier = canvas.toDataURL();
  document.getElementById(id).click();
  return canvas.toDataURL() !== earlier;
});
canvas.dispatchEvent(new MouseEvent("mousemove", {clientX: box.left + 0.7*box.width, clientY: box.top + 0.4*box.height}));
const text = selector => document.querySelector(selector).textContent;
document.body.innerText = "seen:" + JSON.stringify({
  redrawn, toggles, statement: text("#statement"), time: text("output"), reading: text("figcaption"), heading: text("h1"), title: document.title,
  plots: document.querySelectorAll("canvas").length, fetched: performance.getEntriesByType("resource").length});
</script></body>`

func TestDebianChromiumMovesTheSlider(t *testing.T) {
	for name, plots := range map[string]int{"line": 2, "ring": 2, "pipe": 6} {
		t.Run(name, func(t *testing.T) {
			r := fakes()[name]
			r.instants = r.times
			path := save(t, r, t.TempDir(), "page.html")
			if err := os.WriteFile(path, bytes.Replace(read(t, path), []byte("</body>"), []byte(visitor), 1), 0o600); err != nil {
				t.Fatal(err)
			}
			var seen struct {
				Redrawn                       bool
				Toggles                       [2]bool
				Statement                     string
				Time, Reading, Heading, Title string
				Plots, Fetched                int
			}
			match := regexp.MustCompile(`seen:(\{.*\})`).FindStringSubmatch(render(t, path))
			if match == nil || json.Unmarshal([]byte(html.UnescapeString(match[1])), &seen) != nil {
				t.Fatalf("the page did not run: %v", match)
			}
			if !seen.Redrawn || seen.Time != "t = 0.25" || seen.Plots != plots || seen.Fetched != 0 ||
				seen.Heading != hostileTitle || strings.TrimSpace(seen.Title) != strings.TrimRight(hostileTitle, " \x01") {
				t.Errorf("%+v", seen)
			}
			if seen.Toggles != [2]bool{true, name != "line"} || seen.Statement != "Boundaryleft: u = if(t<1, 1, 0)Parametersk = 35" {
				t.Errorf("%+v", seen)
			}
			value, point := 0.0, append([]float64{0, 0}, r.centre()[min(2, len(r.axes)):]...)
			_, err := fmt.Sscanf(seen.Reading, "u = %g at (%g, %g)", &value, &point[0], &point[1])
			if name == "line" {
				_, err = fmt.Sscanf(seen.Reading, "u = %g at x = %g", &value, &point[0])
			}
			if err != nil || point[0] < 0.3 || math.Abs(value-slope(0.25, point)) > 1e-4 {
				t.Errorf("the reading is %q (%v)", seen.Reading, err)
			}
		})
	}
}

// render opens a file in Chromium and returns the page that its scripts leave. Anything on the console fails the test.
func render(t *testing.T, path string) string {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	flags := strings.Fields(`--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
		--disable-component-update --disable-sync --enable-logging=stderr --window-size=1100,900 --dump-dom`)
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox")
	}
	command := exec.CommandContext(ctx, "chromium", append(flags, "--user-data-dir="+filepath.Join(t.TempDir(), "profile"), "file://"+path)...)
	var log strings.Builder
	command.Stderr = &log
	page, err := command.Output()
	if err != nil || strings.Contains(log.String(), ":CONSOLE") {
		t.Fatalf("%v\n%s", err, log.String())
	}
	return string(page)
}
