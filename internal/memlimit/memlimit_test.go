package memlimit

import (
	"testing"
	"testing/fstest"
)

func system(files ...string) fstest.MapFS {
	root := fstest.MapFS{}
	for i := 0; i < len(files); i += 2 {
		root[files[i]] = &fstest.MapFile{Data: []byte(files[i+1] + "\n")}
	}
	return root
}

func TestTheTightestControlGroupCounts(t *testing.T) {
	const (
		groups, mounts = "proc/self/cgroup", "proc/self/mountinfo"
		unified        = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n35 24 0:30 / /sys/fs/cgroup rw,nosuid shared:9 - cgroup2 cgroup2 rw,nsdelegate"
		hybrid         = "30 25 0:26 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n" +
			"31 25 0:27 / /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n" +
			"33 25 0:29 / /sys/fs/cgroup/memory rw shared:15 - cgroup cgroup rw,memory"
		job = "sys/fs/cgroup/system.slice/slurmstepd.scope/job_7"
	)
	for name, c := range map[string]struct {
		root fstest.MapFS
		want uint64
	}{
		"no control groups": {system(), unlimited},
		"no limit":          {system(groups, "0::/a", mounts, unified, "sys/fs/cgroup/a/memory.max", "max"), unlimited},
		"a container":       {system(groups, "0::/", mounts, unified, "sys/fs/cgroup/memory.max", "500"), 500},
		"systemd's slice": {system(groups, "0::/user.slice/run:1.scope", mounts, unified, "sys/fs/cgroup/user.slice/memory.max", "300",
			"sys/fs/cgroup/user.slice/run:1.scope/memory.max", "400", "sys/fs/cgroup/other.slice/memory.max", "1"), 300},
		"Slurm, version 2": {system(groups, "0::/system.slice/slurmstepd.scope/job_7/step_batch/user/task_0", mounts, unified,
			job+"/memory.max", "4000", job+"/step_batch/user/memory.max", "2000", job+"/step_batch/user/task_0/memory.max", "max"), 2000},
		"Slurm, version 1": {system(groups, "5:cpu,cpuacct:/other\n4:memory:/slurm/uid_5/job_7/step_batch\n0::/", mounts, hybrid,
			"sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712", "sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1",
			"sys/fs/cgroup/memory/slurm/uid_5/job_7/memory.limit_in_bytes", "700"), 700},
		"a container, version 1": {system(groups, "4:memory:/docker/abc", mounts, `33 25 0:29 /docker/abc /my\040groups ro - cgroup cgroup rw,memory`,
			"my groups/memory.limit_in_bytes", "600"), 600},
		"another group's mount": {system(groups, "0::/ab", mounts, "35 24 0:30 /a /mnt rw - cgroup2 none rw", "mnt/memory.max", "1"), unlimited},
	} {
		if got := ofControlGroups(c.root); got != c.want {
			t.Errorf("%s: the limit is %d, want %d", name, got, c.want)
		}
	}
}

func TestResourceLimitsLeaveWhatIsNotYetReserved(t *testing.T) {
	for _, c := range []struct {
		data, addresses string
		want            uint64
	}{
		{"unlimited", "unlimited", unlimited},
		{"unlimited", "4096000", 3072000},
		{"2048000", "4096000", 2037760},
		{"unlimited", "1000", 0},
	} {
		root := system("proc/self/status", "VmSize:\t 1000 kB\nVmData:\t 10 kB", "proc/self/limits",
			"Max data size  "+c.data+"  unlimited  bytes\nMax address space  "+c.addresses+"  unlimited  bytes")
		if got := ofResourceLimits(root); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
