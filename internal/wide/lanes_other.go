//go:build !amd64 || purego

package wide

// vectorized is false, so none of these is called.
const vectorized = false

func topExpLanes(*Float, int) int64                                            { return 0 }
func dotLanes(_, _ *Float, _ int) (float64, int64)                             { return 0, 0 }
func addScaledLanes(_, _ *Float, _ int, _ Float)                               {}
func raiseLanes(*int64, *Float, int, int64)                                    {}
func narrowLanes(*float64, *Float, int, float64, int64, *int64, *float64)      {}
func addSumsLanes(*Float, *float64, int, float64, int64, *int64, *float64) int { return 0 }
