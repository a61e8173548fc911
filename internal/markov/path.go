package markov

import (
	"iter"
	"math/rand/v2"

	"github.com/ergodic/ergodic/internal/sparse"
)

// Path yields the times and states of a random path. That of a discrete chain counts
// steps and is endless. That of a continuous chain ends in an absorbing state.
func (c *Chain[S]) Path(start S, src rand.Source) (iter.Seq2[float64, S], error) {
	first, ok := c.Index(start)
	if !ok {
		return nil, unknownStart(start)
	}
	return func(yield func(float64, S) bool) {
		source := src
		if source == nil {
			source = rand.NewPCG(rand.Uint64(), rand.Uint64())
		}
		rng := rand.New(source)
		for i, t := first, 0.0; yield(t, c.index.State(i)); {
			cols, vals := c.moves.Row(i)
			if len(cols) == 0 {
				return
			}
			total := sparse.Sum(vals)
			if c.kind == Continuous {
				t += rng.ExpFloat64() / total
			} else {
				t++
			}
			k := 0
			for u := rng.Float64() * total; k < len(cols)-1 && u >= vals[k]; k++ {
				u -= vals[k]
			}
			i = int(cols[k])
		}
	}, nil
}
