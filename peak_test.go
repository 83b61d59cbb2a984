//go:build linux && !race

package bn_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"

	"github.com/varmcmc/bn"
)

// The bound of docs/embedding.md on what a call adds to the process's peak: garbageFactor × (limit + allowance).
const (
	garbageFactor = 2.5
	allowance     = 16 << 20
)

// peakVariable holds a peakRequest for the test binary that a test has started.
const peakVariable = "BN_PEAK"

type peakRequest struct {
	Case  string
	Size  int
	Limit int64
}

type peakReply struct {
	Peak    int64
	Error   string
	Refused bool
}

// TestPeakChild makes one call in a process of its own.
func TestPeakChild(t *testing.T) {
	var request peakRequest
	if json.Unmarshal([]byte(os.Getenv(peakVariable)), &request) != nil {
		t.Skip("TestPeakKeepsToTheLimit runs it")
	}
	err := greedyCases[request.Case].call(t.Context(), request.Size, bn.Options{Threads: 4, Limits: bn.Limits{Memory: request.Limit}})
	// Unlike rusage, VmHWM does not start from the peak of the parent.
	kilobytes := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(must(os.ReadFile("/proc/self/status")))[1]
	reply := peakReply{Peak: must(strconv.ParseInt(string(kilobytes), 10, 64)) << 10, Refused: errors.Is(err, bn.ErrLimit)}
	if err != nil {
		reply.Error = fmt.Sprintf("%.300v", err)
	}
	fmt.Printf("%s\n", must(json.Marshal(reply)))
}

func peakOf(t *testing.T, request peakRequest) (reply peakReply) {
	t.Helper()
	child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.run=^TestPeakChild$")
	child.Env = append(os.Environ(), peakVariable+"="+string(must(json.Marshal(request))), "GOGC=100", "GOMEMLIMIT=off")
	out, err := child.CombinedOutput()
	if err := cmp.Or(err, json.NewDecoder(bytes.NewReader(out)).Decode(&reply)); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return reply
}

func TestPeakKeepsToTheLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts many processes")
	}
	trivial := peakOf(t, peakRequest{Case: "draws", Size: 100})
	if trivial.Error != "" {
		t.Fatal(trivial.Error)
	}
	for name, c := range greedyCases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, request := range []peakRequest{{name, c.greedy, 1 << 20}, {name, c.greedy, 48 << 20}, {name, c.modest, 48 << 20}} {
				reply := peakOf(t, request)
				added, bound := float64(reply.Peak-trivial.Peak), garbageFactor*float64(request.Limit+allowance)
				t.Logf("size %d, limit %d MiB: %.0f MiB of %.0f. %s", request.Size, request.Limit>>20, added/(1<<20), bound/(1<<20), reply.Error)
				if added > bound {
					t.Errorf("size %d passed the bound for %d MiB", request.Size, request.Limit>>20)
				}
				if reply.Error != "" && (!reply.Refused || request.Size == c.modest) {
					t.Errorf("size %d failed under %d MiB: %s", request.Size, request.Limit>>20, reply.Error)
				}
			}
		})
	}
}
