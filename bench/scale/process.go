package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"time"
)

// usage is what a run of bnrun cost, and what it gave.
type usage struct {
	wall, cpu, megabytes float64 // seconds, seconds, and the peak
	ess                  float64 // the smallest, bulk or tail
}

// median returns the result with the middle key, of so many runs.
func median[T any](runs int, run func() (T, error), key func(T) float64) (middle T, err error) {
	results := make([]T, runs)
	for i := range results {
		if results[i], err = run(); err != nil {
			return middle, err
		}
	}
	slices.SortFunc(results, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
	return results[runs/2], nil
}

// measure runs bnrun on a model, and returns the run of median wall time.
func (b bench) measure(model string, flags ...string) (usage, error) {
	return b.measureToConvergence(model, append(flags, fmt.Sprint("--draws=", b.draws))...)
}

// measureToConvergence leaves the number of draws to bnrun.
func (b bench) measureToConvergence(model string, flags ...string) (usage, error) {
	return median(b.runs, func() (usage, error) { return b.runOnce(model, flags...) }, func(u usage) float64 { return u.wall })
}

func (b bench) runOnce(model string, flags ...string) (usage, error) {
	var messages bytes.Buffer
	command := exec.CommandContext(b.ctx, b.bnrun, append([]string{model, "--quiet", "--format=json"}, flags...)...)
	command.Stderr = &messages
	began := time.Now()
	output, err := command.Output()
	if err != nil {
		return usage{}, fmt.Errorf("%s: %w\n%s", command, err, &messages)
	}
	state := command.ProcessState
	u := usage{wall: time.Since(began).Seconds(), cpu: (state.UserTime() + state.SystemTime()).Seconds(), megabytes: peakBytes(state) / 1e6}
	u.ess, err = smallestESS(output)
	return u, err
}

func smallestESS(output []byte) (float64, error) {
	var summary struct {
		Fits []struct {
			Parameters []struct {
				Bulk float64  `json:"ess_bulk"`
				Tail *float64 `json:"ess_tail"` // a summarised effect has none
			}
		}
	}
	if err := json.Unmarshal(output, &summary); err != nil {
		return 0, fmt.Errorf("reading bnrun's summary: %w", err)
	}
	ess := math.Inf(1)
	for _, fit := range summary.Fits {
		for _, p := range fit.Parameters {
			if ess = min(ess, p.Bulk); p.Tail != nil {
				ess = min(ess, *p.Tail)
			}
		}
	}
	return ess, nil
}
