// Package rothe is the root of the module. The solver is in package framework, and
// the contract for plugins in package framework/sdk.
package rothe

import "embed"

// PluginSource is the part of this module that a plugin builds on. "rothe plugins new" copies
// it into a new plugin, which then needs no checkout. Which files it holds may change.
//
//go:embed go.mod go.sum framework/sdk framework/sdktest internal/fault internal/memlimit internal/vec/*.go internal/vec/*.s
//go:embed framework/internal/wire framework/internal/shm framework/internal/difference
//go:embed framework/internal/march framework/internal/feature framework/internal/formula
//go:embed backends/gonum backends/internal plugins/python/*.py plugins/python/*.pyi
var PluginSource embed.FS
