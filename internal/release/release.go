// Package release names the release of bn to which this source belongs.
package release

import (
	"fmt"
	"slices"
)

// Name is recorded in every fit. Between two releases it is the name of the next. It is a constant because a
// build's own version would not do: a program that embeds a clone of bn has none. scripts/release checks it.
const Name = "v1.1.0"

// IsNewer says that name is that of a later release than this one.
func IsNewer(name string) bool { return slices.Compare(numbers(name), numbers(Name)) > 0 }

// numbers returns nil unless name is like v1.2.3.
func numbers(name string) []int {
	var major, minor, patch int
	if _, err := fmt.Sscanf(name, "v%d.%d.%d", &major, &minor, &patch); err != nil {
		return nil
	}
	return []int{major, minor, patch}
}
