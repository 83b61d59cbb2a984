package memory

// Packages compiler and runtime know sizes that the packages above them must charge. Every name that those two export
// is a promise, so they hand these functions over here instead, when they are initialised. This package lies below
// them and cannot name their types, so the comments do.
var (
	// Columns returns the most columns that the evaluation of a *compiler.Let or a *compiler.Query holds at once.
	Columns func(letOrQuery any) int

	// Prepare is the method Probability of a *runtime.Network, for a *compiler.Probability. It charges the
	// *runtime.Probability that it returns, and also returns the scratch of one evaluation.
	Prepare func(b *Budget, network, probability any) (prepared any, scratch float64, err error)

	// Likelihood charges what all the densities of a *runtime.Component share, and returns what each needs beside
	// that. It builds the circuits if unknown values are to be summed out, since only that tells their size. Up to
	// busy densities are evaluated at once, on that many threads.
	Likelihood func(b *Budget, component any, summed, sampled bool, busy, threads int) (Density, error)
)

// Density is the memory of one runtime.Density.
type Density struct {
	// Summed and Sampled are for evaluations at a point, by how they deal with unknown values.
	Summed, Sampled float64
	// Batches is what evaluations of batches add.
	Batches float64
}
