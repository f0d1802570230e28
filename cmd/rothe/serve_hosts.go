package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
)

// hostPool keeps plugins running from one request to the next, for as long as their files stay the same.
type hostPool struct {
	byKey  map[string]*host.Host
	latest *host.Host
}

// open returns the host of an earlier request that asked for the same programs, or else a new one.
func (p *hostPool) open(flags *hostFlags, s problem.Settings) (*host.Host, error) {
	fresh, err := flags.open()
	if err != nil {
		return nil, err
	}
	key := fmt.Sprint(flags.checksums, flags.timeout)
	for _, name := range []string{s.Activation, s.Integrator, s.Backend} {
		key += "\n" + stamp(fresh, name)
	}
	if p.byKey == nil {
		p.byKey = map[string]*host.Host{}
	}
	if p.byKey[key] == nil {
		p.byKey[key] = fresh
	} else {
		fresh.Close()
	}
	p.latest = p.byKey[key]
	return p.latest, nil
}

// stamp identifies the files of the programs that go by a name, and changes when one is edited.
func stamp(plugins *host.Host, name string) (text string) {
	var paths []string
	if isPluginPath(name) {
		absolute, _ := filepath.Abs(name) // the host has admitted it
		paths = append(paths, absolute)
	} else if name != "" {
		for _, entry := range plugins.List() {
			if entry.Name == name {
				paths = append(paths, entry.Path)
			}
		}
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			text += fmt.Sprintln(name, path, info.Size(), info.ModTime().UnixNano())
		}
	}
	return text
}

// trim closes the hosts, but for the latest, that no result needs.
func (p *hostPool) trim(results map[int]kept) {
	needed := func(plugins *host.Host) bool {
		for _, result := range results {
			if result.plugins == plugins {
				return true
			}
		}
		return false
	}
	for key, plugins := range p.byKey {
		if plugins != p.latest && !needed(plugins) {
			plugins.Close()
			delete(p.byKey, key)
		}
	}
}

func (p *hostPool) close() {
	p.latest = nil
	p.trim(nil)
}
