package numeric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

func TestAssignFindsTheCheapestOfAllPermutations(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		n := 1 + trial%6
		costs := make([]float64, n*n)
		for i := range costs {
			costs[i] = float64(random.IntN(9) - 4) // with many ties
		}
		total := func(rowOf []int) (sum float64) {
			for column, row := range rowOf {
				sum += costs[row*n+column]
			}
			return sum
		}
		least, got := math.Inf(1), Assign(costs, n)
		for _, permutation := range combin.Permutations(n, n) {
			least = min(least, total(permutation))
		}
		if total(got) != least || len(slices.Compact(slices.Sorted(slices.Values(got)))) != n {
			t.Fatalf("the costs %v gave %v, and the least is %v", costs, got, least)
		}
	}
}
