//go:build debian

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

const slurmConfiguration = `ClusterName=rothe
SlurmctldHost=%[1]s(127.0.0.1)
SlurmctldPort=%[4]d
SlurmdPort=%[5]d
SlurmUser=%[2]s
SlurmdUser=%[2]s
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
MpiDefault=none
MailProg=/bin/true
StateSaveLocation=%[3]s
SlurmdSpoolDir=%[3]s
SlurmctldPidFile=%[3]s/slurmctld.pid
SlurmdPidFile=%[3]s/slurmd.pid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize=3
GresTypes=gpu
NodeName=node NodeHostname=%[1]s NodeAddr=127.0.0.1 CPUs=3 Gres=gpu:1
PartitionName=main Nodes=node Default=YES
PartitionName=held Nodes=node State=DOWN
`

// startSlurm runs a cluster of one node until the test ends. It returns a function that runs one of its commands.
func (s *study) startSlurm() func(args ...string) string {
	// The daemons take orders from anyone, and listen on the address of the host's name.
	name, err := os.Hostname()
	must(s.T, err)
	addresses, err := net.DefaultResolver.LookupIP(s.Context(), "ip4", name)
	if err != nil || slices.ContainsFunc(addresses, func(ip net.IP) bool { return !ip.IsLoopback() }) {
		s.Fatalf("this test needs /etc/hosts to give %s the address 127.0.0.1 alone, but it has %v (%v)", name, addresses, err)
	}
	me, err := user.Current()
	must(s.T, err)
	dir := s.TempDir()
	short, _, _ := strings.Cut(name, ".")
	ports := s.freePorts()
	configuration := filepath.Join(dir, "slurm.conf")
	must(s.T, os.WriteFile(configuration, fmt.Appendf(nil, slurmConfiguration, short, me.Username, dir, ports[0], ports[1]), 0o600))
	must(s.T, os.WriteFile(filepath.Join(dir, "gres.conf"), []byte("Name=gpu File=/dev/null\n"), 0o600))
	s.env = []string{"SLURM_CONF=" + configuration}
	for _, args := range [][]string{{"/usr/sbin/slurmctld", "-D"}, {"/usr/sbin/slurmd", "-D", "-N", "node"}} {
		var log strings.Builder
		daemon := exec.Command(args[0], args[1:]...)
		daemon.Dir, daemon.Env, daemon.Stdout, daemon.Stderr = dir, append(os.Environ(), s.env...), &log, &log
		daemon.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		must(s.T, daemon.Start())
		s.Cleanup(func() {
			_ = daemon.Process.Signal(syscall.SIGTERM)
			if err := daemon.Wait(); s.Failed() {
				s.Logf("%s (%v):\n%s", args[0], err, &log)
			}
		})
	}
	slurm := func(args ...string) string {
		command := exec.Command(args[0], args[1:]...)
		command.Env = append(os.Environ(), s.env...)
		output, _ := command.CombinedOutput()
		return string(output)
	}
	s.Cleanup(func() {
		slurm("scancel", "--user", me.Username)
		s.until("the queue to empty", func() bool { return slurm("squeue", "--noheader") == "" })
	})
	s.until("the node", func() bool { return slurm("sinfo", "--noheader", "--partition=main", "--format=%t") == "idle\n" })
	return slurm
}

func (s study) freePorts() (ports [2]int) {
	for i := range ports {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(s.T, err)
		defer listener.Close()
		ports[i] = listener.Addr().(*net.TCPAddr).Port
	}
	return ports
}

func TestDebianSweepOnSlurm(t *testing.T) {
	s := newStudy(t)
	slurm := s.startSlurm()

	// Seven runs, one of them bad, are more than an array may have tasks.
	const flags = "--vary k=1..6,oops --at at.csv"
	s.sweep(1, "6 solved, 1 failed", "local", flags)
	s.sweep(1, "an array of 3 tasks", awkward, flags+" --slurm --partition main --time 5")
	for _, name := range []string{"k", "status", "error_estimate", "solves", "message", "report"} {
		s.expect(awkward+"/results.csv", name, s.column("local/results.csv", name)...)
	}
	if s.read(awkward+"/values.csv") != s.read("local/values.csv") || s.exists("hacked")() {
		t.Errorf("the values differ:\n%s", s.read(awkward+"/values.csv"))
	}
	s.sweep(1, "nvalid partition", "out", flags+" --slurm --partition absent")

	// A sweep that is killed while its array waits finds it again, and sends no second one.
	const held = "--vary k=1 --at at.csv --slurm --partition held --time 7 --gpus 1"
	queued := func() string { return slurm("squeue", "--noheader", "--format=%P %l %b") }
	first := s.start(s.command("held", held))
	s.until("the array", func() bool { return queued() != "" })
	must(t, first.Process.Kill())
	if _ = first.Wait(); !strings.HasPrefix(queued(), "held 7:00 ") || !strings.HasSuffix(queued(), "gpu:1\n") {
		t.Errorf("the queue holds %q", queued())
	}
	log, err := os.Create(filepath.Join(s.dir, "log"))
	must(t, err)
	defer log.Close()
	second := s.command("held", held)
	second.Stderr = log
	s.start(second)
	s.until("the second sweep", func() bool { return strings.Contains(s.read("log"), "Waiting") })
	s.write("p.toml", "The tasks do not read this.")
	slurm("scontrol", "update", "PartitionName=held", "State=UP")
	if err := second.Wait(); err != nil || strings.Contains(s.read("log"), "Sent") {
		t.Fatalf("%v: %s", err, s.read("log"))
	}
	s.expect("held/values.csv", "u", s.column("local/values.csv", "u")[:2]...)
}
