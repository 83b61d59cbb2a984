package bn_test

import (
	"go/build"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const modulePath = "github.com/varmcmc/bn"

// importsByFolder returns what each package imports outside its tests, with the module's own packages as folders.
func importsByFolder(t *testing.T) (own, foreign map[string][]string) {
	own, foreign = map[string][]string{}, map[string][]string{}
	must(0, fs.WalkDir(os.DirFS("."), ".", func(folder string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if folder != "." && strings.HasPrefix(entry.Name(), ".") || entry.Name() == "testdata" {
			return fs.SkipDir
		}
		p, _ := build.ImportDir(folder, 0) // a folder without Go files imports nothing
		for _, path := range p.Imports {
			if path == modulePath {
				own[folder] = append(own[folder], ".")
			} else if rest, found := strings.CutPrefix(path, modulePath+"/"); found {
				own[folder] = append(own[folder], rest)
			} else {
				foreign[folder] = append(foreign[folder], path)
			}
		}
		return nil
	}))
	if !slices.Contains(own["."], "inference") {
		t.Fatalf("the imports were not found: %v", own)
	}
	return own, foreign
}

func TestImportsPointOneWay(t *testing.T) {
	layers := []string{
		"internal", "lang", "stdlib", "internal/core/kind", "internal/core/prior", "internal/core/model", "compiler",
		"internal/core/coretest", "internal/core/restate", "internal/core/dataset", "internal/core/likelihood", "internal/core/effects", "internal/core/posterior",
		"internal/core/network", "internal/core/check", "runtime", "inference", "internal/draft", ".",
	}
	// A folder belongs to the nearest of its parents that is listed.
	layer := func(folder string) int {
		for parent := folder; parent != "." || folder == "."; parent = path.Dir(parent) {
			if at := slices.Index(layers, parent); at >= 0 {
				return at
			}
		}
		return len(layers) // commands, examples and benchmarks
	}
	own, _ := importsByFolder(t)
	for folder, imports := range own {
		for _, imported := range imports {
			if layer(imported) > layer(folder) {
				t.Errorf("%s imports %s", folder, imported)
			}
		}
	}
}

func TestEmbeddersLinkNoHeavyLibrary(t *testing.T) {
	own, foreign := importsByFolder(t)
	for linked, i := []string{"."}, 0; i < len(linked); i++ {
		for _, imported := range own[linked[i]] {
			if !slices.Contains(linked, imported) {
				linked = append(linked, imported)
			}
		}
		for _, path := range foreign[linked[i]] {
			for _, heavy := range []string{"gonum.org/v1/plot", "excelize", "readline", "cobra"} {
				if strings.Contains(path, heavy) {
					t.Errorf("package bn links %s through %s", path, linked[i])
				}
			}
		}
	}
}
