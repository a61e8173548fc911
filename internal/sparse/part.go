package sparse

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// Restrict returns the moves among the given states, which it numbers by their
// place in the list, and the total rate at which each moves to any other state.
func (m *Matrix) Restrict(j *job.Job, states []int32) (sub *Matrix, exit []float64, err error) {
	of, place := make([]int32, m.Len()), make([]int32, m.Len())
	for k, i := range states {
		of[i], place[i] = 1, int32(k)
	}
	return m.Part(j, states, of, place)
}

// Part is [Matrix.Restrict] for one part of a partition, in a time that does not
// depend on the rest. State i is at place[i] in the list of part of[i].
func (m *Matrix) Part(j *job.Job, states, of, place []int32) (sub *Matrix, exit []float64, err error) {
	entries := 0
	for _, i := range states {
		entries += int(m.Start[i+1] - m.Start[i])
	}
	start, col, val := kernel.Make[int32](len(states)+1), kernel.Make[int32](entries), kernel.Make[float64](entries)
	exit, entries = kernel.Make[float64](len(states)), 0
	for row, i := range states {
		if row&0xfff == 0xfff && j.Err() != nil {
			return nil, nil, j.Err()
		}
		cols, vals := m.Row(int(i))
		part := of[i]
		for k, to := range cols {
			if of[to] == part {
				col[entries], val[entries] = place[to], vals[k]
				entries++
			} else {
				exit[row] += vals[k]
			}
		}
		start[row+1] = int32(entries)
	}
	return &Matrix{start, col[:entries], val[:entries]}, exit, nil
}

// Groups lists the states by part: those of part a are members[first[a]:first[a+1]], in
// ascending order.
func Groups(of []int32, parts int) (members, first []int32) {
	members, first = kernel.Make[int32](len(of)), kernel.Make[int32](parts+2)
	for _, a := range of {
		first[a+2]++
	}
	for a := range parts {
		first[a+2] += first[a+1]
	}
	for i, a := range of {
		members[first[a+1]] = int32(i)
		first[a+1]++
	}
	return members, first[:parts+1]
}
