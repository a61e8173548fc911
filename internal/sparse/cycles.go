package sparse

// Cycles holds the periodic structure of every communicating class.
type Cycles struct {
	Period []int32 // by class; 0 if it has no cycle
	Depth  []int32 // by state: the length of a path from the first state of its class
}

// Cycles searches each class breadth first. Its period is the greatest common
// divisor of the amounts by which its moves fail to go one level deeper (Denardo,
// "Periods of connected networks and powers of nonnegative matrices", 1977).
func (c Classes) Cycles(m *Matrix) Cycles {
	cycles := Cycles{Period: make([]int32, len(c.Closed)), Depth: make([]int32, m.Len())}
	seen, queue := make([]bool, m.Len()), make([]int32, 0, m.Len())
	for root, class := range c.Of {
		if seen[root] {
			continue
		}
		seen[root], queue = true, append(queue[:0], int32(root))
		var period int32
		for head := 0; head < len(queue); head++ {
			cols, _ := m.Row(int(queue[head]))
			next := cycles.Depth[queue[head]] + 1
			for _, to := range cols {
				switch {
				case c.Of[to] != class:
				case !seen[to]:
					seen[to], cycles.Depth[to], queue = true, next, append(queue, to)
				case period != 1:
					for rest := next - cycles.Depth[to]; rest != 0; {
						period, rest = rest, period%rest
					}
				}
			}
		}
		cycles.Period[class] = period
	}
	return cycles
}
