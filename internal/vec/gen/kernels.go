package main

import (
	"fmt"
	"strings"
)

// A kernel has the signature and the meaning of its twin in package vec, whose name ends in Go.
type kernel struct {
	name, params string
	describe     func(*program)
	returns      bool // a float64
	narrow       bool // it computes in float32
}

func kernels() []kernel {
	const (
		elementwise = "dst, src []float64"
		product     = "out []Block, a []float64, in []Block"
		sparse      = "out, in []Block, ends, index []int32"
		batch       = "tiles, theta []Block, sum *Block, rows"
	)
	return []kernel{
		{name: "logLik", params: "tiles []Block, theta []float64, rows, unit int", describe: logLik, returns: true},
		{name: "gradient", params: "tiles []Block, theta, grad []float64, rows, unit int", describe: gradient, returns: true},
		{name: "coarseGradient", params: "tiles []coarseBlock, theta, grad []float64, rows int", describe: coarseGradient, narrow: true},
		{name: "logLikBatch", params: batch + ", unit int", describe: logLikBatch},
		{name: "sigmoidSumBatch", params: batch + " int", describe: sigmoidSumBatch},
		{name: "predictor", params: "z []float64, tiles []Block, theta []float64", describe: predictor},
		{name: "addTransposed", params: "out []float64, tiles []Block, r []float64", describe: addTransposed},
		{name: "gramStrip", params: "strip []float64, left, right []Block, w []float64, stride int", describe: gramStrip},
		{name: "mulLower", params: product, describe: mulLower},
		{name: "lowerSquares", params: "sum *Block, a []float64, in []Block", describe: lowerSquares},
		{name: "sumSquares", params: "sum *Block, in []Block", describe: sumSquares},
		{name: "combine", params: "out, a, x []float64", describe: combine},
		{name: "gather", params: sparse, describe: gather(false, blockBytes)},
		{name: "gatherScaled", params: sparse + ", coef []float64", describe: gather(true, blockBytes)},
		{name: "gatherOctets", params: "out, in []float64, ends, index []int32", describe: gather(false, octetBytes)},
		{name: "dot", params: "a, b []float64", describe: summation("a", "b"), returns: true},
		{name: "total", params: "a []float64", describe: summation("a"), returns: true},
		{name: "axpy", params: "y []float64, alpha float64, x []float64", describe: axpy},
		{name: "exp", params: elementwise, describe: unary((*program).exp)},
		{name: "log", params: elementwise, describe: unary((*program).log)},
		{name: "sigmoid", params: elementwise, describe: unary(sigmoid)},
		{name: "logSigmoid", params: elementwise, describe: unary(logSigmoid)},
		{name: "logSigmoidPair", params: "pos, neg, z []float64", describe: logSigmoidPair},
		{name: "softplus", params: "value, slope, z []float64", describe: softplus},
		{name: "logAddExp", params: "dst, a, b []float64", describe: logAddExp("dst")},
		{name: "logAddExpShare", params: "dst, share, a, b []float64", describe: logAddExp("dst", "share")},
		{name: "fmaPeak", params: "rounds int", describe: fmaPeak, returns: true},
	}
}

func (k kernel) elementBytes() int {
	if k.narrow {
		return 4
	}
	return 8
}

func (k kernel) tileRows() int { return blockBytes / k.elementBytes() }

func (k kernel) signature() string {
	if k.returns {
		return "(" + k.params + ") float64"
	}
	return "(" + k.params + ")"
}

// layout returns the names of the parameters, and those of the words of the argument area as go vet knows them.
func (k kernel) layout() (names, words []string) {
	typed := 0
	for param := range strings.SplitSeq(k.params, ", ") {
		name, kind, hasType := strings.Cut(param, " ")
		names = append(names, name)
		for ; hasType && typed < len(names); typed++ {
			if n := names[typed]; strings.HasPrefix(kind, "[]") {
				words = append(words, n+"_base", n+"_len", n+"_cap")
			} else {
				words = append(words, n)
			}
		}
	}
	if k.returns {
		words = append(words, "ret")
	}
	return names, words
}

// word returns the address of a word of the arguments.
func (k kernel) word(name string) address {
	_, words := k.layout()
	for i, w := range words {
		if w == name {
			return address{name: name, offset: 8 * i}
		}
	}
	panic(fmt.Sprintf("%s has no argument %s", k.name, name))
}
