//go:build long

package iterate

import "testing"

func TestNeverWrongAtLength(t *testing.T) {
	t.Log(checkHonesty(t, 1000, 12, 1000))
	t.Log(checkHonesty(t, 300, 100, 1000))
	t.Log(checkHonesty(t, 30, 1000, 500))
}
