package formula

// Differentiate is the total derivative of e along time or a space variable, as if it had been typed at the start of a source.
func (s *Scope) Differentiate(e *Expr, along Var, source Source) (*Expr, error) {
	r := resolver{Scope: s, source: source}
	d := r.derive(e, along, &syntax{to: len(source.Text)})
	return d, r.err
}

// Rewrite changes what each term of e differentiates, from the innermost out, and differentiates it again.
// Then it changes e itself. It does the same within functionals.
func (s *Scope) Rewrite(e *Expr, change func(*Expr) (*Expr, error)) (*Expr, error) {
	w := rewriter{scope: s, change: change, terms: map[Var]*Expr{}}
	e = w.rewrite(e)
	return e, w.err
}

// rewriter keeps the first error, after which it changes nothing.
type rewriter struct {
	scope  *Scope
	change func(*Expr) (*Expr, error)
	terms  map[Var]*Expr
	err    error
}

func (w *rewriter) rewrite(e *Expr) *Expr {
	e = e.MapFunctionals(func(f *Functional) *Expr {
		return f.Map(func(operand *Expr) *Expr { return w.scope.Expand(w.apply(operand)) }).Expr()
	})
	for _, v := range Terms(e) {
		if w.terms[v] == nil {
			w.terms[v] = w.term(v)
		}
	}
	return w.apply(e.Substitute(w.terms))
}

func (w *rewriter) apply(e *Expr) *Expr {
	if w.err != nil {
		return e
	}
	changed, err := w.change(e)
	if w.err = err; err != nil {
		return e
	}
	return changed
}

func (w *rewriter) term(v Var) *Expr {
	t := w.scope.Term(v)
	operand := w.rewrite(t.operand)
	if w.err != nil || operand.Equal(t.operand) {
		return Of(v)
	}
	r := resolver{Scope: w.scope, source: t.source}
	d := r.derive(operand, t.Along, &syntax{from: t.offset, to: len(t.source.Text)})
	w.err = r.err
	return d
}
