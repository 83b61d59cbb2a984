package modes

import "testing"

func TestTheBestModeIsAlwaysNotable(t *testing.T) {
	for want, list := range map[int]List{
		1: {{LogMass: -1e20}, {LogMass: -2e20}}, // notableNats is lost to rounding
		2: {{LogMass: -10}, {LogMass: -9 - notableNats}, {LogMass: -11 - notableNats}},
	} {
		if got := len(list.notable()); got != want {
			t.Errorf("%d modes are notable, want %d", got, want)
		}
	}
}
