package bn_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/inference"
)

func TestEveryMethodAgreesOnEveryKind(t *testing.T) {
	random, table := rand.New(rand.NewPCG(1, 0)), "g,m,a,b\n"
	for i := range 60 {
		table += fmt.Sprintf("g%d,%d,%d,%d\n", i%3, random.IntN(3), random.IntN(2), random.IntN(2))
	}
	for _, plain := range []string{"levels m = [0..2]; observed m", "ordered m = [0..2]; observed m", "dependent d = a, b; observed a, b"} {
		for _, model := range []string{plain, "group g; " + plain + " <- (1 | g)"} {
			want := fitOf(t, model, tableOf(table), bn.Options{}).Summary().Parameters[0]
			for _, topic := range inference.Topics() {
				method := strings.Replace(topic.Name, "cycle", "cycle(rw, hmc)", 1)
				got := fitOf(t, model, tableOf(table), bn.Options{Method: method, Draws: 500, Warmup: 100}).Summary().Parameters[0]
				tolerance := 5 * math.Hypot(got.MCSE, want.MCSE)
				if method == "variational" {
					tolerance = want.SD / 2
				}
				wantNear(t, fmt.Sprintf("under %s, in %q, %s", method, model, got.Name), got.Mean, want.Mean, tolerance)
			}
		}
	}
}
