// Package cluster_test runs the scripts of this folder on a real Slurm, and on a mock of sbatch.
package cluster_test

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

const model = "../examples/kidney-stones.bn"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func output(t *testing.T, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	command := exec.Command(name, args...)
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &stderr)
	}
	return string(out)
}

func contents(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(content)
}

func freePorts(t *testing.T) (ports []string) {
	for range 2 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		check(t, err)
		defer func() { check(t, listener.Close()) }()
		ports = append(ports, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports
}

func startSlurm(t *testing.T) {
	if os.Getenv("BN_SLURM") == "" {
		t.Skip("set BN_SLURM=1 to start a one-machine Slurm and test on it")
	}
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("Slurm is absent: there is no %s", program)
		}
	}
	if os.Geteuid() != 0 {
		t.Skip("Slurm's daemons need root")
	}
	// The daemons listen on the address of the host's name.
	host, err := os.Hostname()
	check(t, err)
	if addresses, err := net.LookupIP(host); err != nil || slices.ContainsFunc(addresses, func(ip net.IP) bool { return !ip.IsLoopback() }) {
		t.Skipf("Slurm would not stay on loopback; point %s at 127.0.0.1 in /etc/hosts", host)
	}
	folder := t.TempDir()
	slurm := exec.Command("testdata/local-slurm", append([]string{folder}, freePorts(t)...)...)
	slurm.Stderr = os.Stderr
	lifeline, err := slurm.StdinPipe()
	check(t, err)
	stdout, err := slurm.StdoutPipe()
	check(t, err)
	check(t, slurm.Start())
	t.Cleanup(func() {
		check(t, lifeline.Close())
		check(t, slurm.Wait())
	})
	if line, _ := bufio.NewReader(stdout).ReadString('\n'); line != "ready\n" {
		t.Fatal("Slurm did not start")
	}
	t.Setenv("SLURM_CONF", filepath.Join(folder, "slurm.conf"))
}

// submit returns the folder of the results and the state in which the merge job ended.
func submit(t *testing.T, flags ...string) (folder, state string) {
	folder = filepath.Join(t.TempDir(), "my chains")
	job := strings.TrimSpace(output(t, "./submit", append([]string{model, folder, "3", "600"}, flags...)...))
	for range 600 {
		state = strings.TrimSpace(output(t, "squeue", "--noheader", "--states=all", "--format=%T", "--job="+job))
		if state == "COMPLETED" || state == "FAILED" {
			return folder, state
		}
		time.Sleep(200 * time.Millisecond)
	}
	t.Fatalf("the merge job is still %s", state)
	return "", ""
}

func TestSlurm(t *testing.T) {
	startSlurm(t)
	bnrun := filepath.Join(t.TempDir(), "bnrun")
	output(t, "go", "build", "-o", bnrun, "../cmd/bnrun")
	t.Setenv("BNRUN", bnrun)

	t.Run("merged chains are a local run", func(t *testing.T) {
		flags := []string{"--seed=5", "--query=ratio = exp(success.treatment)"}
		folder, state := submit(t, flags...)
		if state != "COMPLETED" {
			t.Fatalf("the merge job %s:\n%s", state, contents(t, folder, "merge.log"))
		}
		local := output(t, bnrun, append(flags, model, "--chains=3", "--draws=600", "--save-draws="+filepath.Join(folder, "local.csv"))...)
		if merged := contents(t, folder, "summary.txt"); merged != local {
			t.Errorf("merged:\n%s\nlocal:\n%s", merged, local)
		}
		output(t, bnrun, "summary", filepath.Join(folder, "merged.fit"), "--save-draws="+filepath.Join(folder, "merged.csv"))
		if contents(t, folder, "merged.csv") != contents(t, folder, "local.csv") {
			t.Error("the draws differ")
		}
		if out, err := exec.Command("./submit", model, folder, "3", "600").CombinedOutput(); err == nil || !strings.Contains(string(out), "not empty") {
			t.Errorf("a used folder was not refused: %s", out)
		}
	})

	t.Run("a failed chain is named", func(t *testing.T) {
		flaky := filepath.Join(t.TempDir(), "flaky")
		check(t, os.WriteFile(flaky, fmt.Appendf(nil, "#!/bin/sh\n[ \"$SLURM_ARRAY_TASK_ID\" != 3 ] && exec '%s' \"$@\"\n", bnrun), 0o755))
		t.Setenv("BNRUN", flaky)
		folder, state := submit(t)
		if log := contents(t, folder, "merge.log"); state != "FAILED" || !strings.Contains(log, "missing: 3") {
			t.Errorf("the merge job %s:\n%s", state, log)
		}
		if summary := contents(t, folder, "summary.txt"); !strings.Contains(summary, "2 chains of 600 draws") {
			t.Errorf("the other chains were not merged:\n%s", summary)
		}
	})
}
