//go:build long

package phasetype

import "testing"

func TestPrunedMethodsOnManyChains(t *testing.T) { agreeWithSquaring(t, 2, 40) }
