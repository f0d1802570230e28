package sweep

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/fault"
)

// clusterFile names the cluster that took the last array, if sbatch named one.
const clusterFile = slurmFolder + "/cluster"

const otherCluster = "; to use another cluster, set SLURM_CLUSTERS to its name, which squeue obeys too"

// checkOption refuses an option of sbatch that would hide the array. Sbatch takes any abbreviation of a name.
func checkOption(option string) error {
	name, _, _ := strings.Cut(option, "=")
	if !strings.HasPrefix(name, "--") || name == "--" {
		return fault.Input("give each option for sbatch in its long form, as in --mem=4G, not %.60q", option)
	}
	for _, own := range []string{"--array", "--job-name", "--wrap", "--chdir", "--test-only", "--clusters"} {
		if !strings.HasPrefix(own, name) {
			continue
		}
		advice := ""
		if own == "--clusters" {
			advice = otherCluster
		}
		return fault.Input("%s cannot be passed to sbatch, since the sweep would lose track of its tasks%s", name, advice)
	}
	return nil
}

// checkEnvironment refuses to let sbatch alone talk to another cluster. Its other variables yield to the sweep's options.
func checkEnvironment(ctx context.Context) error {
	wanted := os.Getenv("SBATCH_CLUSTERS")
	if wanted == "" {
		return nil
	}
	config, err := call(ctx, "scontrol", "show", "config")
	if err != nil || regexp.MustCompile(`(?m)^ClusterName\s*=\s*`+regexp.QuoteMeta(strings.ToValidUTF8(wanted, ""))+`\s*$`).MatchString(config) {
		return err
	}
	return fault.Input("with SBATCH_CLUSTERS=%.60s the sweep would lose track of its tasks, so unset it%s", wanted, otherCluster)
}

// noteCluster keeps the cluster in sbatch's answer JOB;CLUSTER, since a site's filter or the user's defaults may choose one.
func (s *Sweep) noteCluster(answer string) error {
	_, cluster, _ := strings.Cut(answer[strings.LastIndexByte(answer, '\n')+1:], ";")
	if cluster == "" {
		return os.RemoveAll(s.path(clusterFile))
	}
	return atomicfile.WriteFile(s.path(clusterFile), []byte(cluster))
}

// selection gives the options by which squeue and scancel find the array of a name.
func (s *Sweep) selection(name string) []string {
	if cluster, _ := os.ReadFile(s.path(clusterFile)); len(cluster) > 0 {
		return []string{"--name=" + name, "--clusters=" + string(cluster)}
	}
	return []string{"--name=" + name}
}

func (s *Sweep) inQueue(ctx context.Context, name string) (bool, error) {
	jobs, err := call(ctx, "squeue", append([]string{"--all", "--noheader", "--format=%i"}, s.selection(name)...)...)
	// Asked about a cluster by name, squeue may head even an empty list with that name.
	return slices.ContainsFunc(strings.Split(jobs, "\n"), func(line string) bool { return line != "" && !strings.HasPrefix(line, "CLUSTER:") }), err
}

// call runs one of Slurm's commands, without the variables by which a user filters squeue, and returns its output.
func call(ctx context.Context, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SQUEUE_") })
	command.Stderr, command.WaitDelay = &stderr, grace
	out, err := command.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", program, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSpace(string(out)), nil
}
