package phase

import "github.com/ergodic/ergodic/internal/phasetype"

// Prob returns the density at x. Its cost is that of [PH.CDF].
func (p PH) Prob(x float64) float64 { return p.dist().At(x, phasetype.Density, false) }

// LogProb returns the natural logarithm of the density at x, also where the
// density is below the range of float64.
func (p PH) LogProb(x float64) float64 { return p.dist().At(x, phasetype.Density, true) }

// CDF returns the probability of a value of at most x, with a small relative error
// however small it is.
//
// A distribution may have many phases, rates that lie far apart, or both. For a line
// of n phases the cost is at worst in proportion to n·√n, and hardly depends on the
// fastest rate. The package documentation gives the limits.
func (p PH) CDF(x float64) float64 { return p.dist().At(x, phasetype.CDF, false) }

// LogCDF returns the natural logarithm of [PH.CDF], also where that is below the
// range of float64.
func (p PH) LogCDF(x float64) float64 { return p.dist().At(x, phasetype.CDF, true) }

// Survival returns the probability of a value above x, with a small relative
// error however far out x is. Its cost is that of [PH.CDF].
func (p PH) Survival(x float64) float64 { return p.dist().At(x, phasetype.Survival, false) }

// LogSurvival returns the natural logarithm of [PH.Survival], also where that is
// below the range of float64.
func (p PH) LogSurvival(x float64) float64 { return p.dist().At(x, phasetype.Survival, true) }

// Quantile returns the x at which the CDF is prob, or NaN if prob is outside
// [0, 1]. It costs up to about ten calls of [PH.CDF].
func (p PH) Quantile(prob float64) float64 { return p.dist().Quantile(prob, 1-prob) }
