package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// client talks to a server in this process.
type client struct {
	testing.TB
	requests *json.Encoder
	replies  *bufio.Reader
	folder   string
}

func newClient(t testing.TB) client {
	folder, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(".") // the server moves
	in, requests := io.Pipe()
	replies, out := io.Pipe()
	ended := make(chan error)
	go func() {
		s := server{out: bufio.NewWriter(out), log: io.Discard, results: map[int]kept{}}
		ended <- s.run(t.Context(), in)
	}()
	t.Cleanup(func() {
		// The test's context has ended too, and the server may see either first.
		if err := errors.Join(requests.Close(), <-ended); err != nil && !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	})
	return client{t, json.NewEncoder(requests), bufio.NewReader(replies), folder}
}

func (c client) ask(r request) (answer reply) {
	r.Folder = c.folder
	if err := c.requests.Encode(r); err != nil {
		c.Fatal(err)
	}
	line, err := c.replies.ReadBytes('\n')
	if err != nil || json.Unmarshal(line, &answer) != nil {
		c.Fatalf("%q, %v", line, err)
	}
	for i, a := range answer.Grid {
		size := 1
		for _, length := range a.Shape {
			size *= length
		}
		answer.Grid[i].Values = make([]float64, size)
		if err := binary.Read(c.replies, binary.LittleEndian, answer.Grid[i].Values); err != nil {
			c.Fatal(err)
		}
	}
	return answer
}

func TestServerSolvesSavesAndOutlivesBadInput(t *testing.T) {
	c := newClient(t)
	if got := c.ask(request{Command: "solve", Args: []string{"--tolerence=1", "nafems-t3.toml"}}); got.Status != exitBadInput || !strings.Contains(got.Message, `"--tolerance"`) {
		t.Errorf("%+v", got)
	}
	// Only k/rho matters, and a value set in one request must not reach the next.
	for _, args := range [][]string{{"--set=k=70", "--set=rho=14400"}, {"--set=k=3.5", "--set=rho=720"}, nil} {
		got := c.ask(request{Command: "solve", Args: append(args, "nafems-t3.toml"), Result: 1})
		if got.Status != exitSolved || math.Abs(got.Grid[0].Values[100*101+80]-36.6031) > 1e-4 {
			t.Fatalf("%v: status %d, %s", args, got.Status, got.Message)
		}
	}
	path := filepath.Join(t.TempDir(), "bar.csv")
	got := c.ask(request{Command: "save", Args: []string{path}, Result: 1})
	if text, err := os.ReadFile(path); err != nil || !strings.Contains(string(text), "\n32,0.08,36.6031") {
		t.Errorf("%+v, %v", got, err)
	}
	if got := c.ask(request{Command: "save", Args: []string{path}, Result: 1, Release: []int{1}}); got.Status != exitFailure {
		t.Errorf("a result that was released was saved: %+v", got)
	}
}

func BenchmarkServedSolve(b *testing.B) {
	c := newClient(b)
	for i := 0; b.Loop(); i++ {
		c.ask(request{Command: "solve", Args: []string{fmt.Sprint("--set=k=", 30+i%10), "nafems-t3.toml"}})
	}
}
