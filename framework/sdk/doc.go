// Package sdk is the contract between Rothe and its plugins: activations, time
// integrators and least-squares back ends. An implementation sees the same
// interfaces whether it is linked in or served from a process of its own.
//
// Activations, integrators and back ends must be safe for concurrent use. A
// [Session] and a [System] are used by one goroutine at a time. No method
// keeps a slice that it was passed.
package sdk

// Info is what every plugin says of itself.
type Info struct {
	// Name selects the plugin in a problem file or a flag.
	Name string
	// Summary is one line for a list of plugins.
	Summary string
}
