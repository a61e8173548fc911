package qbd_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

// Two queues in series, solved with either as the level.
func ExampleNumbering() {
	type state struct{ first, second int }
	const room = 10
	rule := func(s state, to func(state, float64)) {
		if s.first < room {
			to(state{s.first + 1, s.second}, 0.8)
		}
		if s.first > 0 && s.second < room {
			to(state{s.first - 1, s.second + 1}, 1)
		}
		if s.second > 0 {
			to(state{s.first, s.second - 1}, 1)
		}
	}
	byFirst := qbd.Numbering[state]{
		Levels: room + 1,
		Phases: func(int) int { return room + 1 },
		State:  func(level, phase int) state { return state{level, phase} },
		Index:  func(s state) (level, phase int) { return s.first, s.second },
	}
	bySecond := byFirst
	bySecond.State = func(level, phase int) state { return state{phase, level} }
	bySecond.Index = func(s state) (level, phase int) { return s.second, s.first }

	for _, n := range []qbd.Numbering[state]{byFirst, bySecond} {
		pi, err := n.Chain(rule).Stationary(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.10f\n", pi.Prob(n.Index(state{first: 3, second: 1})))
	}
	// Output:
	// 0.0190873963
	// 0.0190873963
}

func TestNumberingWithoutItsFunctions(t *testing.T) {
	n := qbd.Numbering[int]{Levels: 2, Phases: func(int) int { return 1 }}
	_, err := n.Chain(func(int, func(int, float64)) {}).Stationary(t.Context(), nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
}
