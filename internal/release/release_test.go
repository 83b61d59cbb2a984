package release

import (
	"fmt"
	"testing"
)

func TestIsNewer(t *testing.T) {
	own := numbers(Name)
	if own == nil {
		t.Fatalf("%q is not the name of a release", Name)
	}
	for name, want := range map[string]bool{
		Name: false, "": false, "devel": false, "v0.99.99": false, "v999": false,
		fmt.Sprintf("v%d.%d.%d", own[0], own[1], own[2]+1): true,
		fmt.Sprintf("v%d.%d.0", own[0], own[1]+99):         true,
		fmt.Sprintf("v%d.0.0", own[0]+1):                   true,
	} {
		if IsNewer(name) != want {
			t.Errorf("IsNewer(%q) is not %v", name, want)
		}
	}
}
