package host

import (
	"io"
	"slices"
	"strings"
	"sync"
)

// sharedWriter lets several processes write to one log.
type sharedWriter struct {
	mu sync.Mutex
	to io.Writer
}

func (w *sharedWriter) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.to.Write(data)
}

// transcript takes all that a plugin prints. It keeps the end, to explain a
// failure, and passes everything on to a log once the plugin has started.
type transcript struct {
	mu   sync.Mutex
	tail []byte
	log  io.Writer
}

func (t *transcript) Write(data []byte) (int, error) {
	const kept = 32 << 10
	t.mu.Lock()
	defer t.mu.Unlock()
	t.tail = append(t.tail, data...)
	t.tail = t.tail[max(len(t.tail)-kept, 0):]
	if t.log != nil {
		_, _ = t.log.Write(data) // a broken log must not block the plugin
	}
	return len(data), nil
}

// release sends what was held back to a log, and all that follows.
func (t *transcript) release(log io.Writer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.log = log; len(t.tail) > 0 {
		_, _ = log.Write(t.tail)
	}
}

// lastWords is the ending of a message about the plugin's death: what it printed if the log
// has not had that, and otherwise the one line that is likeliest to give the cause.
func (t *transcript) lastWords() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	text := strings.TrimSpace(string(t.tail))
	if text == "" {
		return ""
	}
	lines, most := strings.Split(text, "\n"), 20
	if t.log != nil {
		most = 1
	}
	// Go gives the cause before its stack, and Python after.
	first := slices.IndexFunc(lines, func(line string) bool {
		heading, _, _ := strings.Cut(line, ": ")
		return slices.Contains([]string{"panic", "fatal error", "SIGSEGV", "SIGABRT"}, heading)
	})
	if first < 0 {
		first = max(len(lines)-most, 0)
	}
	return ": " + strings.Join(lines[first:min(first+most, len(lines))], "\n")
}
