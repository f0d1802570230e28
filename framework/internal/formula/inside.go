package formula

import (
	"maps"
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
)

// mostInsideVertices bounds a polygon in inside(…), whose formula has some ten parts for each.
const mostInsideVertices = 1000

// inside reads inside(NAME), which is written out as inequalities. A shape whose arguments are wrong is reported where it is read as a shape.
func (r *resolver) inside(tree *syntax) *Expr {
	name := tree.args[0]
	text, declared := r.Shapes[name.text]
	switch {
	case name.kind != syntaxName:
		return r.fail(name, "inside takes the name of a shape; declare the shape under [shapes], or write an inequality").scalar
	case !declared:
		return r.fail(name, "there is no shape %q; declare it under [shapes]%s", brief(name.text), fault.Suggest(name.text, slices.Sorted(maps.Keys(r.Shapes)))).scalar
	case slices.Contains(r.pending, "inside("+name.text+")"):
		return r.fail(name, "the shape %s depends on itself", name.text).scalar
	}
	r.pending = append(r.pending, "inside("+name.text+")")
	kind, args, err := r.readCall(Source{text, []string{"shapes", name.text}})
	if r.pending = r.pending[:len(r.pending)-1]; err != nil {
		r.err = err
		return Const(1)
	}
	x := make([]*Expr, len(r.Axes))
	for k := range x {
		x[k] = Of(Space(k))
	}
	switch n, dims := len(args), len(x); {
	case n > 2*mostInsideVertices:
		return r.fail(name, "inside takes a shape of at most %d vertices", mostInsideVertices).scalar
	case kind == "ball" && n == dims+1:
		d := differences(x, args)
		return Less(dot(d, d), square(args[dims]))
	case kind == "box" && n == 2*dims:
		in := Const(1)
		for k := range x {
			in = and(in, between(args[2*k], x[k], args[2*k+1]))
		}
		return in
	case kind == "polygon" && dims == 2 && n%2 == 0:
		return inPolygon(x, args)
	case kind == "prism" && dims == 3 && n%2 == 0 && n > 2:
		return and(between(binary(opMin, args[0], args[1]), x[2], binary(opMax, args[0], args[1])), inPolygon(x, args[2:]))
	case kind == "cylinder" && dims == 3 && n == 7:
		d, axis := differences(x, args), differences(args[3:6], args)
		along, length := dot(d, axis), dot(axis, axis)
		across := make([]*Expr, dims)
		for k := range across {
			across[k] = Sub(Mul(d[(k+1)%dims], axis[(k+2)%dims]), Mul(d[(k+2)%dims], axis[(k+1)%dims]))
		}
		return and(between(Const(0), along, length), Less(dot(across, across), Mul(square(args[6]), length)))
	}
	return Const(0)
}

func differences(a, b []*Expr) []*Expr {
	d := make([]*Expr, len(a))
	for k := range d {
		d[k] = Sub(a[k], b[k])
	}
	return d
}

func between(low, x, high *Expr) *Expr { return and(Less(low, x), Less(x, high)) }

// inPolygon counts, modulo two, the sides that a ray along the first axis crosses.
func inPolygon(x, vertices []*Expr) *Expr {
	in := Const(0)
	for i := 0; i < len(vertices); i += 2 {
		p, q := vertices[i:], vertices[(i+2)%len(vertices):]
		left := Sub(Mul(Sub(q[0], p[0]), Sub(x[1], p[1])), Mul(Sub(q[1], p[1]), Sub(x[0], p[0])))
		belowP, belowQ := Less(x[1], p[1]), Less(x[1], q[1])
		crosses := ifElse(belowP, and(not(belowQ), Less(left, Const(0))), and(belowQ, Less(Const(0), left)))
		in = ifElse(crosses, not(in), in)
	}
	return in
}

// beyond reads beyond(F), which is F with its place and its unknowns taken on the other side of an interface.
func (r *resolver) beyond(tree *syntax) *Expr {
	if len(r.source.Key) == 0 || r.source.Key[0] != "interfaces" {
		return r.fail(tree, "beyond(…) has a meaning only in an equation under [interfaces]").scalar
	}
	e := r.Expand(r.scalar(tree.args[0]))
	if slices.ContainsFunc(e.Vars(), func(v Var) bool { return v.Beyond }) {
		return r.fail(tree, "beyond(…) cannot hold another; write the formula alone for this side").scalar
	}
	return e.Sided(true)
}

// Sided is e with its place and its unknowns all taken beyond an interface, or all on this side.
func (e *Expr) Sided(beyond bool) *Expr {
	with := map[Var]*Expr{}
	for _, v := range e.Vars() {
		if w := v; (v.Kind == KindSpace || v.Kind == KindField) && v.Beyond != beyond {
			w.Beyond = beyond
			with[v] = Of(w)
		}
	}
	return e.Substitute(with)
}
