package numeric

import (
	"math"
	"slices"
)

// Assign solves the assignment problem. costs is an n × n matrix by rows, and the result gives each column its row, so that the
// sum of their costs is least. It is the Hungarian method: rows join one at a time, each by the cheapest chain of reassignments
// that ends in a free column. Prices on rows and columns keep every cost in that search at 0 or more.
func Assign(costs []float64, n int) (rowOf []int) {
	const free = -1
	rowOf = slices.Repeat([]int{free}, n+1) // column n holds the row that is joining
	rowPrice, columnPrice := make([]float64, n), make([]float64, n+1)
	distance, from, reached := make([]float64, n), make([]int, n), make([]bool, n+1)
	for joining := range n {
		column := n
		rowOf[n] = joining
		clear(reached)
		for rowOf[column] != free {
			reached[column] = true
			row, nearest := rowOf[column], free
			for j := range n {
				if reached[j] {
					continue
				}
				if cost := costs[row*n+j] - rowPrice[row] - columnPrice[j]; column == n || cost < distance[j] {
					distance[j], from[j] = cost, column
				}
				if nearest == free || distance[j] < distance[nearest] {
					nearest = j
				}
			}
			step := distance[nearest]
			for j, isReached := range reached {
				if isReached {
					rowPrice[rowOf[j]], columnPrice[j] = rowPrice[rowOf[j]]+step, columnPrice[j]-step
				} else {
					distance[j] -= step
				}
			}
			column = nearest
		}
		for ; column != n; column = from[column] {
			rowOf[column] = rowOf[from[column]]
		}
	}
	return rowOf[:n]
}

// LogFactorial returns log n!.
func LogFactorial(n int) float64 {
	value, _ := math.Lgamma(float64(n + 1))
	return value
}
