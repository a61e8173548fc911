//go:build long

package closednet

import "testing"

// The logged errors are those in docs/networks.md.
func TestLinearizerOnSixClasses(t *testing.T) {
	checkLinearizer(t, 10, 6, 8, 8, 1)
	checkLinearizer(t, 4, 6, 8, 4, 4)
}
