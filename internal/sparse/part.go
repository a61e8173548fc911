package sparse

// Part is [Matrix.Restrict] for one part of a partition, in a time that does not
// depend on the rest. State i is at place[i] in the list of part of[i].
func (m *Matrix) Part(states, of, place []int32) (sub *Matrix, exit []float64) {
	sub, exit = &Matrix{Start: make([]int32, 1, len(states)+1)}, make([]float64, len(states))
	for row, i := range states {
		cols, vals := m.Row(int(i))
		for k, to := range cols {
			if of[to] == of[i] {
				sub.Col, sub.Val = append(sub.Col, place[to]), append(sub.Val, vals[k])
			} else {
				exit[row] += vals[k]
			}
		}
		sub.Start = append(sub.Start, int32(len(sub.Col)))
	}
	return sub, exit
}
