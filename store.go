package bn

import (
	"github.com/varmcmc/bn/internal/core/network"
	"github.com/varmcmc/bn/internal/memory"
)

// store holds draws by quantity, then chain, then iteration. The parameters come first, and then the queries.
type store struct {
	values                     []float64
	quantities, chains, length int
	// budget is what a later call on these draws may allocate: the limit of their run, less its table and queries. It is
	// nil for draws that were loaded or merged.
	budget *memory.Budget
}

func newStore(quantities, chains, length int) *store {
	return &store{
		values:     make([]float64, quantities*chains*length),
		quantities: quantities,
		chains:     chains,
		length:     length,
	}
}

// bytes returns the memory of the draws, of which a nil store has none.
func (s *store) bytes() float64 {
	if s == nil {
		return 0
	}
	return 8 * float64(len(s.values))
}

// all returns a quantity's chains end to end.
func (s *store) all(quantity int) []float64 {
	size := s.chains * s.length
	return s.values[quantity*size:][:size:size]
}

func (s *store) chain(quantity, chain int) []float64 {
	return s.all(quantity)[chain*s.length:][:s.length:s.length]
}

func (s *store) chainsOf(quantity int) [][]float64 {
	chains := make([][]float64, s.chains)
	for c := range chains {
		chains[c] = s.chain(quantity, c)
	}
	return chains
}

// everyNth returns a quantity's chains, thinned.
func (s *store) everyNth(quantity, n int) [][]float64 {
	chains := s.chainsOf(quantity)
	for c := 0; c < len(chains) && n > 1; c++ {
		thinned := make([]float64, s.length/n)
		for i := range thinned {
			thinned[i] = chains[c][i*n]
		}
		chains[c] = thinned
	}
	return chains
}

// truncate shortens the chains in place, so that an interrupted run needs no second copy of its draws.
func (s *store) truncate(length int) {
	for i := 1; i < s.quantities*s.chains && length < s.length; i++ {
		copy(s.values[i*length:], s.values[i*s.length:][:length])
	}
	s.values, s.length = s.values[:s.quantities*s.chains*length], length
}

// grown returns a store with longer chains, which start with the same draws.
func (s *store) grown(length int) *store {
	out := newStore(s.quantities, s.chains, length)
	for k := range s.quantities {
		for c := range s.chains {
			copy(out.chain(k, c), s.chain(k, c))
		}
	}
	return out
}

// from returns what follows an iteration, by chain and quantity.
func (s *store) from(iteration int) [][][]float64 {
	out := make([][][]float64, s.chains)
	for c := range out {
		out[c] = make([][]float64, s.quantities)
		for k := range out[c] {
			out[c][k] = s.chain(k, c)[iteration:]
		}
	}
	return out
}

// window returns count draws of one chain.
func (s *store) window(chain, first, count int) network.Draws {
	return network.Draws{Values: s.values[min(chain*s.length+first, len(s.values)):], Stride: s.chains * s.length, Count: count}
}

func (s *store) whole() network.Draws { return s.window(0, 0, s.chains*s.length) }

// spread returns at most count draws, evenly spaced over all chains.
func (s *store) spread(count int) network.Draws {
	total := s.chains * s.length
	count = min(count, total)
	out := newStore(s.quantities, 1, count)
	for k := range s.quantities {
		for i, all := 0, s.all(k); i < count; i++ {
			out.values[k*count+i] = all[(2*i+1)*total/(2*count)]
		}
	}
	return out.whole()
}
