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
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/internal/fault"
)

// serveProtocol is the version of what "rothe serve" speaks. It is private to the Python package of the same release.
const serveProtocol = 1

// request is a line of JSON on standard input.
type request struct {
	// Command is solve, fit, save, or cancel, which interrupts the request before it and has no reply.
	Command string `json:"command"`
	// Args are those of the command line, or for save the paths.
	Args []string `json:"args"`
	// Folder is the current folder, and Input the standard input.
	Folder string `json:"folder"`
	Input  string `json:"input"`
	// Result numbers the result to keep, or to save. Release lists those that are no longer needed.
	Result  int   `json:"result"`
	Release []int `json:"release"`
}

// reply is a line of JSON on standard output. The values of Grid and then of Rows follow it, as little-endian doubles.
type reply struct {
	Status  int            `json:"status"`
	Message string         `json:"message"`
	Report  any            `json:"report"`
	Grid    []output.Array `json:"grid"`
	Rows    []output.Array `json:"rows"`
}

// kept is a result that can still be saved, and the plugins that it needs.
type kept struct {
	save    func(ctx context.Context, paths []string) error
	plugins *host.Host
}

// server answers requests one after another, so that a loop of solves starts one process.
type server struct {
	out     *bufio.Writer
	log     io.Writer
	results map[int]kept
	hosts   hostPool
}

func newServeCommand() *cobra.Command {
	var protocol int
	command := &cobra.Command{
		Use:    "serve",
		Short:  "Answer the Python package, on standard input and output",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if protocol != serveProtocol {
				return fault.Input("this rothe serves protocol %d, not %d; use the Python package of the same release", serveProtocol, protocol)
			}
			s := server{out: bufio.NewWriterSize(command.OutOrStdout(), 1<<17), log: command.ErrOrStderr(), results: map[int]kept{}}
			defer s.hosts.close()
			return s.run(command.Context(), command.InOrStdin())
		},
	}
	command.Flags().IntVar(&protocol, "protocol", 0, "the `VERSION` that the client speaks")
	return command
}

// run ends with its input, and so with the client however that ends.
func (s *server) run(ctx context.Context, in io.Reader) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// The heap of a small solve is so small that it would be collected every few requests. This raises the
	// collector's threshold, and is never touched.
	defer runtime.KeepAlive(make([]byte, 16<<20))
	work := make(chan func() error)
	go func() {
		decoder, cancel := json.NewDecoder(in), func() {}
		for {
			var r request
			if err := decoder.Decode(&r); err != nil {
				cancel()
				stop(err)
				return
			}
			if r.Command == "cancel" {
				cancel()
				continue
			}
			own, end := context.WithCancel(ctx)
			cancel = end
			work <- func() error {
				defer end()
				return s.send(s.answer(own, r))
			}
		}
	}()
	for {
		select {
		case next := <-work:
			if err := next(); err != nil {
				return err
			}
		case <-ctx.Done():
			if err := context.Cause(ctx); !errors.Is(err, io.EOF) {
				return err
			}
			return nil
		}
	}
}

func (s *server) answer(ctx context.Context, r request) (answer reply) {
	for _, number := range r.Release {
		delete(s.results, number)
	}
	defer s.hosts.trim(s.results)
	// Windows cannot remove a folder in which a process stands.
	defer os.Chdir(os.TempDir()) //nolint:errcheck // staying does no other harm
	err := os.Chdir(r.Folder)
	if err == nil {
		err = s.dispatch(ctx, r, &answer)
	}
	if answer.Status = exitStatus(err); err != nil {
		answer.Message = worded(err).Error()
	}
	return answer
}

func (s *server) dispatch(ctx context.Context, r request, answer *reply) error {
	switch result, ok := s.results[r.Result]; {
	case r.Command == "solve":
		return s.solve(ctx, r, answer)
	case r.Command == "fit":
		return s.fit(ctx, r, answer)
	case r.Command == "save" && ok:
		return result.save(ctx, r.Args)
	}
	return fmt.Errorf("cannot %s the result %d", r.Command, r.Result)
}

// parse reads the arguments of a request by the flags that add declares, and returns the problem's path.
func (s *server) parse(ctx context.Context, r request, add func(*cobra.Command)) (*cobra.Command, string, error) {
	command := &cobra.Command{}
	command.SetContext(ctx)
	command.SetIn(strings.NewReader(r.Input))
	command.SetOut(io.Discard)
	command.SetErr(s.log)
	add(command)
	if err := command.ParseFlags(r.Args); err != nil {
		return nil, "", fault.Input("%w", explainFlag(command, err))
	}
	return command, command.Flags().Arg(0), oneProblemFile(command, command.Flags().Args())
}

func (s *server) solve(ctx context.Context, r request, answer *reply) error {
	var f solveFlags
	command, path, err := s.parse(ctx, r, f.add)
	if err != nil {
		return err
	}
	f.quiet = true
	j := &solveJob{solveFlags: &f, command: command, path: path, server: s}
	err = j.run(ctx)
	if j.solution != nil {
		err = graver(j.deliver(context.WithoutCancel(ctx), answer), err)
		s.results[r.Result] = kept{j.save, j.plugins}
	}
	answer.Report = j.reportOf(err)
	return err
}

// deliver puts the values on the grid, and those at the points of --at, in a reply.
func (j *solveJob) deliver(ctx context.Context, answer *reply) (err error) {
	if j.answers != nil {
		answer.Rows = j.answers.Columns()
	}
	answer.Grid, err = j.plan.Arrays(ctx, j.solution)
	return err
}

// save writes a kept solution. A picture may need times between those that were solved for, and then solves again.
func (j *solveJob) save(ctx context.Context, paths []string) error {
	again, flags := *j, *j.solveFlags
	again.solveFlags, flags.out, flags.report = &flags, paths, ""
	err := again.checkPaths()
	if err != nil {
		return err
	}
	if again.plan, err = output.NewPlan(j.stated, j.layout, paths); err != nil {
		return err
	}
	if len(again.plan.Times()) > len(j.plan.Times()) && j.solution.Report.Status == statusSolved {
		return again.solveWith(ctx)
	}
	return again.plan.Write(ctx, j.solution)
}

// tell sends a line of progress, as a JSON string.
func (s *server) tell(line string) {
	// The reply meets any failure again.
	_ = json.NewEncoder(s.out).Encode(line)
	_ = s.out.Flush()
}

func (s *server) send(answer reply) error {
	if err := json.NewEncoder(s.out).Encode(answer); err != nil {
		return err
	}
	for _, a := range append(answer.Grid, answer.Rows...) {
		for part := range slices.Chunk(a.Values, 512) {
			data := s.out.AvailableBuffer()
			for _, v := range part {
				data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
			}
			_, _ = s.out.Write(data) // Flush repeats any error
		}
	}
	return s.out.Flush()
}
