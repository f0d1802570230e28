package benchmarks

import "testing"

func TestTheWorkOfEachTimeIsCounted(t *testing.T) {
	path, options := place(t, `study = [
		{ size = 30, step = true, repeats = 3, solver.backend = ["cpu", "gonum"] },
		{ problem = "paper-c", repeats = 3, solver = { method = "paper", backend = ["cpu", "gonum"] } }]`)
	tables, err := Run(t.Context(), path, options)
	check(t, err)
	// 60 × 30 numbers go up, and Householder's QR takes 2mn² − 2n³/3. A step adds 2mn to the 4mn − n² of a solve.
	contains(t, tables, "launches 2, batches 1, up 14.4 kB, down 0 B, 90 kflop", "launches 4, batches 1, up 240 B, down 240 B, 9.9 kflop")
	contains(t, read(t, options.Out, csvFile), ",format,step_seconds,", ",factor_uploaded_bytes,", ",14400,")
	runs := stored(t, options).Runs
	cpu, gonum := runs[2].Work, runs[3].Work
	if cpu.Launches < int64(runs[2].Steps) || cpu.Launches != gonum.Launches || cpu.Uploaded != gonum.Uploaded || !(cpu.Share > 0 && cpu.Share <= 1) {
		t.Errorf("the work of a solve is %+v on cpu and %+v on gonum", cpu, gonum)
	}
}
