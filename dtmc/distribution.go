package dtmc

import (
	"iter"
	"math"

	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// Distribution is a probability distribution on the states of a chain. It holds
// probabilities far below the range of float64, which [Distribution.LogProb] and
// [Distribution.LogMean] give access to. It never changes, and is safe for
// concurrent use.
type Distribution[S comparable] struct {
	boxed
}

func (d *Distribution[S]) core() *markov.Distribution[S] {
	return box.Open[markov.Distribution[S]](d)
}

func distribution[S comparable](d *markov.Distribution[S], err error) (*Distribution[S], error) {
	return box.New[Distribution[S]](d), kind.Wrap(err)
}

// Prob returns the probability of s, which is 0 if s is not a state of the chain.
func (d *Distribution[S]) Prob(s S) float64 { return d.core().Of(s).Float64() }

// LogProb returns the natural logarithm of the probability of s, also where Prob
// underflows to 0.
func (d *Distribution[S]) LogProb(s S) float64 { return d.core().Of(s).Log() }

// ProbOf returns the probability of the states for which the event is true. A nil event gives NaN.
func (d *Distribution[S]) ProbOf(event func(S) bool) float64 {
	if event == nil {
		return math.NaN()
	}
	return min(1, d.Mean(func(s S) float64 {
		if event(s) {
			return 1
		}
		return 0
	}))
}

// Marginal returns the distribution of key(s), such as one field of the state. The keys come in the
// order of their first states. The result has no states if key is nil, or if it gives a value that cannot
// be compared, such as NaN.
func Marginal[S, K comparable](d *Distribution[S], key func(S) K) *Distribution[K] {
	return box.New[Distribution[K]](markov.Marginal(d.core(), key))
}

// Mean returns the expected value of f, which it calls once on each state of
// positive probability. A nil f gives NaN.
func (d *Distribution[S]) Mean(f func(S) float64) float64 { return d.core().Mean(f).Float64() }

// LogMean returns the natural logarithm of the expected value of f, also where Mean
// underflows to 0. It is NaN if the mean is negative.
func (d *Distribution[S]) LogMean(f func(S) float64) float64 { return d.core().Mean(f).Log() }

// All yields every state of the chain and its probability, in the order of their
// indices.
func (d *Distribution[S]) All() iter.Seq2[S, float64] { return d.core().All() }

// Probs returns a new slice of the probabilities of all states, by index.
func (d *Distribution[S]) Probs() []float64 { return d.core().Probs() }

// Method returns the method that computed the distribution.
func (d *Distribution[S]) Method() Method { return Method(d.core().Method) }

// Accuracy returns the error that was reached in each probability.
func (d *Distribution[S]) Accuracy() Accuracy { return Accuracy(d.core().Accuracy) }
