package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets the heap double between collections, which would double the memory that a large table takes. So bnrun
// keeps Go's pace for a small heap, and lets a large one gather only a little garbage. That costs little, since a
// large heap here is mostly arrays of numbers, which the collector need not look into.
const (
	mostGarbage  = 16 << 20 // bytes
	usualPercent = 100
	leastPercent = 3 // so that a heap of gigabytes is not collected all the time
)

// growthPercent is the GOGC for a heap with so many bytes in use.
func growthPercent(live uint64) int {
	return int(min(max(100*mostGarbage/max(live, 1), leastPercent), usualPercent))
}

// paceCollector sets the pace after each collection, unless the user has set GOGC.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	// Nothing refers to this object, so the next collection runs its cleanup. It holds a pointer, or Go might
	// put it in one block with small objects that live on.
	runtime.AddCleanup(new(*byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		debug.SetGCPercent(growthPercent(live[0].Value.Uint64()))
		paceCollector()
	}, struct{}{})
}
