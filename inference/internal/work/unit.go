// Package work describes the unit of work that every stage of inference is given: one component of a network, with
// the context, threads, random streams and memory of its run.
package work

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/varmcmc/bn/internal/core/posterior"
	"github.com/varmcmc/bn/internal/memory"
	"github.com/varmcmc/bn/internal/parallel"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/internal/vec"
)

// A Unit is one component in one run. It is read-only, and is passed by value.
type Unit struct {
	Ctx       context.Context
	Component *posterior.Component
	Pool      *parallel.Pool
	// Seed is the run's seed and Index the component's position in the network. Together they name the random streams.
	Seed  int64
	Index int
	// Summable says that the unknown node values can be summed out. Sampled says that chains carry them in their state
	// instead, which they must if they are not summable. The search for modes sums them out whenever it can.
	Summable, Sampled bool
	// DensityBytes is the memory of one of the component's densities.
	DensityBytes memory.Density
	// Memory is asked before each large allocation of a fit.
	Memory *Account
}

// Dim returns the number of free parameters.
func (u Unit) Dim() int { return u.Component.Dim }

// DrawPrior sets θ to a draw from the prior.
func (u Unit) DrawPrior(theta []float64, random *vec.Rand) {
	u.Component.Prior.Draw(theta, nil, rand.New(random))
}

// Summed returns the same unit with its unknown values summed out. They must be summable.
func (u Unit) Summed() Unit {
	u.Sampled = false
	return u
}

// Unseeded returns the same unit with random streams that are the same in every run.
func (u Unit) Unseeded() Unit {
	u.Seed, u.Index = 0, 0
	return u
}

// Name lists the component's nodes, for a message.
func (u Unit) Name() string {
	var names []string
	for _, family := range u.Component.Families {
		names = append(names, family.Name)
	}
	return safetext.List(names)
}

// A Purpose keeps the random streams of one component apart. Changing its number changes the draws.
type Purpose uint64

// The purposes of random streams.
const (
	FitStream Purpose = iota
	ChainStream
	EvidenceStream
	AnnealStream
)

// Stream returns the n-th random stream for a purpose, from its start.
func (u Unit) Stream(purpose Purpose, n int) *vec.Rand {
	return vec.NewRand(uint64(u.Seed), uint64(u.Index), uint64(purpose), uint64(n))
}

// A Note is a message for the user, with a code that programs can test for.
type Note struct{ Code, Message string }

// Notef formats a note.
func Notef(code, format string, args ...any) Note { return Note{code, fmt.Sprintf(format, args...)} }
