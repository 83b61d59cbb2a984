package compiler

import (
	"cmp"
	"maps"
	"slices"

	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/lang"
)

// applyTies finds the first weight, in order of declaration, of each set that ties join. Ties that overlap make one set.
func (x *expansion) applyTies() {
	x.settled = len(x.program.ties) == 0 || x.isSettled()
	for _, s := range x.program.ties {
		if !x.checkTie(s) {
			continue
		}
		var firsts []weight
		for _, target := range s.Targets {
			firsts = append(firsts, x.match(target)...)
		}
		slices.SortFunc(firsts, compareWeights)
		if firsts = slices.Compact(firsts); len(firsts) == 1 && x.settled && x.errs == nil {
			x.fail(s.Span(), "a tie needs two weights or more, and this one has only %s", quote(x.term(firsts[0]).Name)).
				hint("list the others, or use a wildcard, as in tie *.ability")
		}
		for i, w := range firsts {
			firsts[i] = x.first(w)
		}
		slices.SortFunc(firsts, compareWeights)
		for _, w := range firsts {
			if w != firsts[0] {
				x.earlier[w] = firsts[0]
			}
		}
	}
	// In order of declaration, each finds its first in two steps, and from here on in one.
	for _, w := range slices.SortedFunc(maps.Keys(x.earlier), compareWeights) {
		x.earlier[w] = x.first(w)
	}
}

func compareWeights(a, b weight) int { return cmp.Or(a.node-b.node, a.term-b.term) }

// first returns the first of the weights that are tied to w, which may be w itself.
func (s *scope) first(w weight) weight {
	for {
		earlier, isTied := s.earlier[w]
		if !isTied {
			return w
		}
		w = earlier
	}
}

// isSettled reports whether neither the data nor an unreadable statement can change which weights are tied.
func (s *scope) isSettled() bool {
	return !s.rehearsal || len(s.program.doubtful) == 0 && !s.program.priorsLost && !s.anyNode &&
		!slices.ContainsFunc(num.Sequence[int](len(s.graph.Nodes)), func(node int) bool { return !s.complete(node) })
}

// withoutTied takes the later weights of ties out of what each target of a prior matches, since a tie has the prior of
// its first. It refuses a target that is then left with none, unless another of the statement's has that first.
func (x *expansion) withoutTied(targets []*lang.Parameter, found [][]weight) {
	if len(x.earlier) == 0 {
		return
	}
	named := map[weight]bool{}
	for _, w := range slices.Concat(found...) {
		named[w] = true
	}
	for i, weights := range found {
		covered := slices.ContainsFunc(weights, func(w weight) bool { return named[x.first(w)] })
		if len(weights) > 0 && !covered && x.settled {
			x.refuseTied(targets[i].Span(), weights[0])
		}
		found[i] = slices.DeleteFunc(weights, func(w weight) bool { return x.first(w) != w })
	}
}

func (x *expansion) refuseTied(at lang.Span, w weight) {
	first := x.first(w)
	x.fail(at, "%s is tied to %s, and has the prior of that", quote(x.term(w).Name), quote(x.term(first).Name)).
		hint("give the prior to " + x.source(first))
}
