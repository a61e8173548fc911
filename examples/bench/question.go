package main

import (
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// A model is a chain that starts in the zero state, and a question about it: the stationary
// mean of reward or, if it has a target, the probability of reaching that before avoid.
type model[S comparable] struct {
	rule          func(S, func(S, float64))
	reward        func(S) float64
	target, avoid func(S) bool
}

// workload times both sides from the explored chain to the answer.
func (m model[S]) workload(name string) workload {
	return workload{name: name, serial: true, export: m.export, setUp: func() task {
		chain, err := m.explore()
		return func(ctx context.Context) (float64, error) {
			if err != nil {
				return 0, err
			}
			return m.answer(ctx, chain)
		}
	}}
}

func (m model[S]) explore() (*ctmc.Chain[S], error) {
	var start S
	return ctmc.Explore(context.Background(), start, m.rule, nil)
}

func (m model[S]) answer(ctx context.Context, chain *ctmc.Chain[S]) (float64, error) {
	if m.target == nil {
		pi, err := chain.Stationary(ctx, nil)
		if err != nil {
			return 0, err
		}
		return pi.Mean(m.reward), nil
	}
	chain, err := chain.Stopped(m.avoid)
	if err != nil {
		return 0, err
	}
	probs, err := chain.HittingProbs(ctx, m.target, nil)
	if err != nil {
		return 0, err
	}
	var start S
	return probs.From(start), nil
}

// export writes the chain and the question in the layout that peers/gs.c describes.
func (m model[S]) export(w io.Writer) error {
	chain, err := m.explore()
	if err != nil {
		return err
	}
	n := chain.Len()
	first, rewards, marks := make([]int32, n+1), make([]float64, n), make([]uint8, n)
	var to []int32
	var rates []float64
	for i := range n {
		for k, rate := range chain.Moves(i) {
			if k != i {
				to, rates = append(to, int32(k)), append(rates, rate)
			}
		}
		first[i+1] = int32(len(to))
		switch s := chain.State(i); {
		case m.target == nil:
			rewards[i] = m.reward(s)
		case m.target(s):
			marks[i] = 1
		case m.avoid(s):
			marks[i] = 2
		}
	}
	var zero S
	start, _ := chain.Index(zero)
	head := []int32{int32(n), int32(len(to)), int32(indicator(m.target != nil)), int32(start)}
	return errors.Join(write(w, head), write(w, first), write(w, to), write(w, rates), write(w, rewards), write(w, marks))
}

func write[T int32 | float64 | uint8](w io.Writer, x []T) error {
	return binary.Write(w, binary.LittleEndian, x)
}
