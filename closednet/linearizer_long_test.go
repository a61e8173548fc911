//go:build long

package closednet

import "testing"

// These are the figures in docs/networks.md.
func TestLinearizerOnSixClasses(t *testing.T) {
	checkLinearizer(t, 10, 6, 8, 8, 1)
	checkLinearizer(t, 4, 6, 8, 4, 4)
}
