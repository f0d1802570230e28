package memlimit

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// ofControlGroups is the least limit of the process's control group and those above it. See cgroups(7).
func ofControlGroups(root fs.FS) uint64 {
	least, mounts := uint64(unlimited), read(root, "proc/self/mountinfo")
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		system, file := "cgroup2", "memory.max"
		if hasMemory(controllers) {
			system, file = "cgroup", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for _, folder := range groupFolders(mounts, system, group) {
			least = min(least, number(read(root, path.Join(folder, file)[1:])))
		}
	}
	return least
}

// groupFolders lists the folders of a group and of its ancestors, as far up as they are mounted.
func groupFolders(mountinfo, system, group string) (folders []string) {
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace
	for line := range strings.Lines(mountinfo) {
		// ID PARENT DEVICE ROOT MOUNTPOINT OPTIONS… - TYPE SOURCE OPTIONS
		before, after, _ := strings.Cut(line, " - ")
		mount, kind := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(kind) < 3 || kind[0] != system || system == "cgroup" && !hasMemory(kind[2]) {
			continue
		}
		// A container may have only its own group mounted, while the path starts at the host's root.
		below, inside := strings.CutPrefix(group+"/", strings.TrimSuffix(unescape(mount[3]), "/")+"/")
		if !inside {
			continue
		}
		for below = path.Clean("/" + below); ; below = path.Dir(below) {
			if folders = append(folders, path.Join(unescape(mount[4]), below)); below == "/" {
				break
			}
		}
	}
	return folders
}

func hasMemory(options string) bool { return slices.Contains(strings.Split(options, ","), "memory") }

// ofResourceLimits is what RLIMIT_AS and RLIMIT_DATA leave. They count addresses, of
// which the Go runtime has reserved about a gigabyte before the program starts.
func ofResourceLimits(root fs.FS) uint64 {
	least, limits := uint64(unlimited), read(root, "proc/self/limits")
	for name, usage := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		soft := number(wordAfter(limits, name))
		if soft == unlimited {
			continue
		}
		kibibytes, _ := strconv.ParseUint(wordAfter(read(root, "proc/self/status"), usage), 10, 64)
		least = min(least, soft-min(soft, kibibytes<<10))
	}
	return least
}

func wordAfter(text, label string) string {
	_, rest, _ := strings.Cut(text, label)
	for word := range strings.FieldsSeq(rest) {
		return word
	}
	return ""
}

// number reads a limit. Any other word, such as "max", and a missing file mean that there is none.
func number(text string) uint64 {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return unlimited
	}
	return n
}

func read(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, name)
	return string(text)
}
