package markov

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/spectrum"
	"github.com/ergodic/ergodic/internal/wide"
)

// beginSpectrum starts a question about the eigenvalues of c.
func (c *Chain[S]) beginSpectrum(ctx context.Context, settings *ergodic.Settings) (spectrum.Chain, *sparse.Classes, error) {
	j, classes, err := c.beginClasses(ctx, settings)
	if err != nil {
		return spectrum.Chain{}, nil, err
	}
	bytes := 2*c.moves.Bytes() + sensitivityBytes*float64(c.Len())
	if !j.Fits(bytes) {
		return spectrum.Chain{}, nil, j.TooLarge(bytes, fmt.Sprintf("an eigenvalue of %d states", c.Len()))
	}
	parts := solve.FromClasses(c.moves, *classes)
	return spectrum.Chain{Job: j.Holding(bytes), Parts: parts, Closed: classes.Closed, Discrete: c.kind == Discrete, Method: c.solver()}, classes, nil
}

// RelaxationTime returns 1 over the spectral gap.
func (c *Chain[S]) RelaxationTime(ctx context.Context, settings *ergodic.Settings) (float64, error) {
	chain, classes, err := c.beginSpectrum(ctx, settings)
	if err != nil {
		return 0, err
	}
	if _, err := classes.Recurrent(); err != nil {
		return 0, c.withStates(err)
	}
	return chain.RelaxationTime()
}

// QuasiStationary returns the distribution on the transient states that keeps its shape, and the rate
// at which it decays.
func (c *Chain[S]) QuasiStationary(ctx context.Context, settings *ergodic.Settings) (*Distribution[S], float64, error) {
	chain, _, err := c.beginSpectrum(ctx, settings)
	if err != nil {
		return nil, 0, err
	}
	probs, decay, report, err := chain.QuasiStationary()
	if err != nil {
		return nil, 0, err
	}
	if probs == nil {
		return nil, 0, job.Invalid("the chain has no transient states; use Stopped to make some states absorb")
	}
	wide.Normalize(probs)
	return &Distribution[S]{index: c.index, probs: probs, Quality: solved(report)}, decay.Float64(), nil
}
