package main

import "testing"

func TestOnlyALargeHeapIsCollectedSooner(t *testing.T) {
	for megabytes, want := range map[uint64]int{0: 100, 1: 100, 16: 100, 32: 50, 400: 4, 8000: 3} {
		if got := growthPercent(megabytes << 20); got != want {
			t.Errorf("%d MB may grow by %d%%, not by %d%%", megabytes, got, want)
		}
	}
}
