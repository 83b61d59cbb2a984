package main

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// Clusters often limit a job's address space. The program is built as go install would, so with the C library where
// there is a compiler, whose allocator could reserve all the room that Go's runtime leaves.
func TestTinyFitSurvivesALimitOnAddressSpace(t *testing.T) {
	if testing.Short() {
		t.Skip("it links the program")
	}
	program := filepath.Join(t.TempDir(), "bnrun")
	if out, err := exec.Command("go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Setenv("GOGC", "")
	for range 30 { // the heap starts at a random address
		out, err := exec.Command("sh", "-c", `ulimit -v 1500000 && exec "$@"`, "sh", program, trial, "--format=json", "--quiet").CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%.2000s", err, out)
		}
		if !parseFits(t, string(out))[0].Converged {
			t.Fatalf("the fit did not converge:\n%s", out)
		}
	}
}
