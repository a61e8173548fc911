package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/chainio"
)

// column is a column of a table that has a row for each starting state.
type column struct {
	heading    string
	value, log func(from int) float64
}

// printPassage prints, for each start, where the chain ends or whether it reaches the
// target, and the mean time and reward until then.
func (q question) printPassage(ctx context.Context, out io.Writer, file *chainio.Chain, c chain, settings *ergodic.Settings) error {
	// A closed class is known by its first state, and a transient state has -1.
	closed, classOf := c.ClosedClasses(), slices.Repeat([]int{-1}, file.Len())
	for _, class := range closed {
		for _, i := range class {
			classOf[i] = class[0]
		}
	}
	target, err := func(i int) bool { return classOf[i] >= 0 }, error(nil)
	if q.target != "" {
		if target, err = file.Target(q.target); err != nil {
			return err
		}
	} else if !slices.Contains(classOf, -1) {
		return errors.New("the chain has no transient state, so there is nothing to absorb; -target gives the time to reach a state")
	}
	starts, err := q.starts(file, target)
	if err != nil {
		return err
	}

	times, err := c.PassageTimes(ctx, target, settings)
	if err != nil {
		return err
	}
	columns := []column{{"steps", times.From, times.LogFrom}}
	if file.Kind() == chainio.Rates {
		columns[0].heading = "time"
	}
	if q.reward != "" {
		reward, err := file.Reward(q.reward)
		if err != nil {
			return err
		}
		total, err := c.Rewards(ctx, target, reward, settings)
		if err != nil {
			return err
		}
		columns = append(columns, column{"reward", total.From, total.LogFrom})
	}
	var ends []column
	if q.target != "" {
		probs, err := c.HittingProbs(ctx, target, settings)
		if err != nil {
			return err
		}
		ends = []column{{"P(" + printable(q.target) + ")", probs.From, probs.LogFrom}}
	} else if ends, err = classColumns(ctx, file, c, closed, classOf, starts, settings); err != nil {
		return err
	}
	columns = append(columns, ends...)

	fmt.Fprint(out, "from")
	for _, col := range columns {
		fmt.Fprint(out, "\t", col.heading)
	}
	for _, i := range starts {
		fmt.Fprint(out, "\n", printable(file.Name(i)))
		for _, col := range columns {
			if q.logs {
				col.value = col.log
			}
			fmt.Fprint(out, "\t", col.value(i))
		}
	}
	fmt.Fprintln(out)
	return nil
}

// starts returns the states that -start names, or else all outside the target.
func (q question) starts(file *chainio.Chain, target func(int) bool) (states []int, err error) {
	wanted := func(i int) bool { return !target(i) }
	if q.start != "" {
		if wanted, err = file.Target(q.start); err != nil {
			return nil, err
		}
	}
	for i := range file.Len() {
		if wanted(i) {
			states = append(states, i)
		}
	}
	return states, nil
}

// classColumns returns the probability of ending in each closed class.
func classColumns(ctx context.Context, file *chainio.Chain, c chain, closed [][]int, classOf, starts []int, settings *ergodic.Settings) ([]column, error) {
	var prob, logProb func(from, class int) float64
	if len(starts) == 1 { // this needs no memory for each pair of a state and a class
		pi, err := c.LongRun(ctx, map[int]float64{starts[0]: 1}, settings)
		if err != nil {
			return nil, err
		}
		ends := dtmc.Marginal(pi, func(i int) int { return classOf[i] })
		prob = func(_, class int) float64 { return ends.Prob(class) }
		logProb = func(_, class int) float64 { return ends.LogProb(class) }
	} else {
		a, err := c.Absorption(ctx, settings)
		if err != nil {
			return nil, err
		}
		prob, logProb = a.Prob, a.LogProb
	}
	var columns []column
	for _, class := range closed {
		name := printable(file.Name(class[0]))
		if len(class) > 1 {
			name += fmt.Sprintf(" and %d more", len(class)-1)
		}
		columns = append(columns, column{
			"P(" + name + ")",
			func(from int) float64 { return prob(from, class[0]) },
			func(from int) float64 { return logProb(from, class[0]) },
		})
	}
	return columns, nil
}
