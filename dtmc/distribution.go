package dtmc

import (
	"iter"

	"github.com/ergodic/ergodic/internal/markov"
)

// Distribution is a probability distribution on the states of a chain. It holds
// probabilities far below the range of float64, which [Distribution.LogProb] and
// [Distribution.LogMean] give access to. It never changes, and is safe for
// concurrent use.
type Distribution[S comparable] struct {
	box[markov.Distribution[S]]
}

func (d *Distribution[S]) core() *markov.Distribution[S] { return markov.Open(d) }

func distribution[S comparable](d *markov.Distribution[S], err error) (*Distribution[S], error) {
	return markov.Boxed[Distribution[S]](d), kind.Wrap(err)
}

// Prob returns the probability of s, which is 0 if s is not a state of the chain.
func (d *Distribution[S]) Prob(s S) float64 { return d.core().Of(s).Float64() }

// LogProb returns the natural logarithm of the probability of s, also where Prob
// underflows to 0.
func (d *Distribution[S]) LogProb(s S) float64 { return d.core().Of(s).Log() }

// Mean returns the expected value of f, which it calls once on each state of
// positive probability. The probability of a set of states is the mean of a
// function that is 1 on the set and 0 elsewhere. A nil f gives NaN.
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
func (d *Distribution[S]) Method() Method { return Method(d.core().Quality().Method) }

// Accuracy returns the error that was reached in each probability.
func (d *Distribution[S]) Accuracy() Accuracy { return Accuracy(d.core().Quality().Accuracy) }
