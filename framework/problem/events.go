package problem

import "slices"

// Event is something that happens each time a condition turns true.
type Event struct {
	Name string
	// When is a comparison, or several joined by "and" and "or", that is the same everywhere, such as "at(T, 0) > 65".
	When string
	// Stop ends the run.
	Stop bool `json:",omitempty"`
	// Set gives new values to parameters and unknowns. Each is a formula of the instant before the event.
	Set map[string]string `json:",omitempty"`
}

var eventKeys = []string{"when", "stop", "set"}

const eventExample = `{ when = "at(u, 0) > 1", stop = true }`

func (r *reader) readEvents(section *node) {
	for _, n := range r.entries(section) {
		switch {
		case n.kind != tableKind && slices.Contains(eventKeys, n.key), n.key == "set" && n.byKey["when"] == nil:
			r.fail(n.keyAt, "each event has a name and a line of its own, such as done = %s", eventExample)
		case n.kind != tableKind:
			r.fail(n.at, "an event has its condition and its action in braces; write %s = %s", n.key, eventExample)
		default:
			r.problem.Events = append(r.problem.Events, r.event(n))
		}
	}
}

func (r *reader) event(n *node) Event {
	e := Event{Name: n.key}
	for _, entry := range n.children {
		if r.has("parameters", entry.key) && !slices.Contains(eventKeys, entry.key) {
			r.fail(entry.keyAt, "a new value stands inside set; write set = { %s = … }", entry.key)
		}
		r.checkKey(entry, " in an event", eventKeys)
	}
	if when := n.byKey["when"]; when == nil {
		r.fail(n.keyAt, `the event %s has no condition; add one such as when = "at(u, 0) > 1"`, n.key)
	} else if e.When = when.text; when.kind != textKind {
		r.fail(when.at, `when must be a comparison in quotes, such as when = "t > 1"`)
	}
	if stop := n.byKey["stop"]; stop != nil {
		if e.Stop = stop.text == "true"; stop.kind != otherKind || !e.Stop && stop.text != "false" {
			r.fail(stop.at, "stop must be true or false, without quotes; the condition belongs in when")
		}
	}
	if set := n.byKey["set"]; set != nil && set.kind != tableKind {
		r.fail(set.at, "set has names and their new values in braces, such as set = { power = 0 }")
	}
	e.Set = r.formulas(n.byKey["set"])
	return e
}
