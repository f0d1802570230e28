package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

func TestExitStatus(t *testing.T) {
	missed, full := fault.Tolerance("missed"), errors.New("disk full")
	for _, c := range []struct {
		err  error
		want int
	}{
		{nil, 0}, {fault.Input("typo"), 2}, {missed, 3}, {fault.Diverged("blew up"), 3}, {full, 1}, {context.Canceled, 1},
		{graver(nil, missed), 3}, {graver(full, missed), 1}, {graver(full, nil), 1}, {graver(nil, nil), 0},
		{graver(fault.Input("no value"), missed), 3},
	} {
		if got := exitStatus(c.err); got != c.want {
			t.Errorf("%v gives status %d, want %d", c.err, got, c.want)
		}
	}
}

type panicking struct{}

func (panicking) Write([]byte) (int, error) { panic("broken") }

func TestPanicIsNotBadInput(t *testing.T) {
	var stderr strings.Builder
	if status := run(t.Context(), []string{"example", "disk"}, panicking{}, &stderr); status != exitFailure || !strings.Contains(stderr.String(), "internal error: broken") {
		t.Errorf("status %d: %s", status, &stderr)
	}
}

func TestEverySettingHasAFlag(t *testing.T) {
	var f solverFlags
	command := newCheckCommand()
	f.add(command)
	must(t, command.ParseFlags(strings.Fields(`--tolerance 1e-3 --method paper --integrator i --theta 0.5 --integrator-parameter a=2
		--activation a --activation-parameter w=3 --slope 2 --patches 3
		--backend b --device 1 --neurons 4 --steps 5 --seed 6 --centres random --least-squares basic --start-steps 7`)))
	var s problem.Settings
	must(t, f.apply(&s))
	for field, value := range reflect.ValueOf(s).Fields() {
		if value.IsZero() {
			t.Errorf("no flag sets %s", field.Name)
		}
	}
}

func TestByteSize(t *testing.T) {
	for text, want := range map[string]byteSize{"500MB": 5e8, "2GiB": 2 << 30, "1.5 g": 1.5e9, "64k": 64e3, "2": 0, "-1GB": 0, "NaNGB": 0, "1e30TB": 0} {
		var got byteSize
		if err := got.Set(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%s gives %d, %v", text, got, err)
		}
	}
}

func TestSignificantStopsAtTheResolution(t *testing.T) {
	for _, c := range []struct {
		value, resolution float64
		want              string
	}{
		{36.603121, 1e-4, "36.6031"}, {36.603121, 0.99e-4, "36.6031"}, {-3e-13, 1e-4, "0"},
		{300.0012345, 1e-6, "300.001235"}, {1234.5, 10, "1230"}, {5.17231862e-5, 0, "5.17232e-05"},
	} {
		if got := significant(c.value, c.resolution); got != c.want {
			t.Errorf("%v to %v is %s, want %s", c.value, c.resolution, got, c.want)
		}
	}
}

func TestProgressShowsOnlyOnLongRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for length, shown := range map[time.Duration]bool{progressDelay / 2: false, 2 * progressDelay: true} {
			var screen strings.Builder
			update, stop := showProgress(&screen)
			update(2, 0.4)
			time.Sleep(length)
			stop()
			if got := screen.String(); strings.Contains(got, "pass 2  40%") != shown || !shown && got != "" {
				t.Errorf("after %v the screen has %q", length, got)
			}
		}
	})
}

func TestTitlesCannotDriveTheTerminal(t *testing.T) {
	if got := printable("a\x1b[2J\u009bb\n"); got != "a\ufffd[2J\ufffdb\n" {
		t.Errorf("got %q", got)
	}
	if got := paint(io.Discard, red, "text"); got != "text" {
		t.Errorf("a file is given colour: %q", got)
	}
}

// Every field of a report of format 1 must keep its name, type and value.
func TestReportFormat1StillOpens(t *testing.T) {
	frozen, err := os.ReadFile("testdata/report1.json")
	must(t, err)
	var report reportFile
	decoder := json.NewDecoder(bytes.NewReader(frozen))
	decoder.DisallowUnknownFields()
	must(t, decoder.Decode(&report))
	again, err := json.Marshal(report)
	must(t, err)
	var want, got map[string]any
	must(t, errors.Join(json.Unmarshal(frozen, &want), json.Unmarshal(again, &got)))
	for field, value := range want {
		if field != "settings" && !reflect.DeepEqual(got[field], value) {
			t.Errorf("%s is %v, want %v", field, got[field], value)
		}
	}
}

func TestAnInterruptedSolveHasAWhileToStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		for length, want := range map[time.Duration]int{grace / 2: 7, 2 * grace: 0} {
			got, err := awaited(ctx, func() (int, error) {
				time.Sleep(length)
				return 7, ctx.Err()
			})
			if got != want || !errors.Is(err, context.Canceled) {
				t.Errorf("after %v: %d, %v", length, got, err)
			}
		}
		time.Sleep(2 * grace)
	})
}
