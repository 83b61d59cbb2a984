package bn_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/brute"
	"github.com/varmcmc/bn/internal/core/coretest"
)

// The numbers are held to brute force in internal/core. This takes the same random networks through all that a user can
// ask for, checks included, and none of it may fail.
func TestRandomModelsGoThroughEveryCall(t *testing.T) {
	check := func(t *testing.T, s coretest.Specimen) {
		data := tableOf(s.Truth.Table(s.Rows))
		fit := fitOf(t, s.Truth.Model(), data, bn.Options{Method: "hmc(starts = 1)", Chains: 2, Draws: 20, Warmup: 20, LOO: true})
		wantSameFit(t, reloaded(fit), fit)
		for _, err := range []error{
			errorOf(fit.WithSensitivity(t.Context())),
			errorOf(fit.Model().Describe(t.Context(), data, bn.Options{})),
			fit.PredictTable(t.Context(), io.Discard, data, s.Truth.Nodes[0], bn.Options{}),
			errorOf(fit.Model().Simulate(t.Context(), io.Discard, data, bn.Simulation{}, bn.Options{})),
		} {
			if err != nil {
				t.Error(err)
			}
		}
	}
	coretest.EachSpecimen(t, 10, check)
	// These have more hidden values, and under heavy tails the search for their modes takes long.
	for seed := range uint64(effort(3, 10, 10)) {
		random := rand.New(rand.NewPCG(seed, 0))
		n := brute.MixedStructure(random).Prior(brute.Normal(0, 1))
		t.Run(fmt.Sprint("mixed ", seed), func(t *testing.T) { check(t, coretest.Specimen{Truth: n, Rows: n.RandomRows(random)}) })
	}
}

// The check for missing parents asks how likely a 1 is in each row, and here that is impossible in some.
func TestANodeMayHaveAHiddenParentAndAnInputForItsCondition(t *testing.T) {
	fit := fitOf(t, "input u, x; hidden h <- x; observed y <- h if u", tableOf("u,x,y\n0,1,0\n1,2,1\n1,3,0\n"), bn.Options{})
	wantNear(t, "the prediction", must(fit.Predict("y", bn.Row{"u": 0, "x": 1})).Mean, 0, 0)
}
