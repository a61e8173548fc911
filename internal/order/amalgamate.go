package order

// ordering turns the finished elimination into blocks. An element joins the one
// that absorbed it where that is cheaper than a block of its own, and every block
// comes straight after the blocks below it, so that few are pending at a time.
func (q *quotient) ordering() Ordering {
	for _, e := range q.pivots {
		child := &q.nodes[e]
		if child.into == none {
			continue
		}
		parent := &q.nodes[child.into]
		apart := Cost(float64(child.weight), float64(child.degree)) + Cost(float64(parent.weight), float64(parent.degree))
		if Cost(float64(child.weight+parent.weight), float64(parent.degree)) < apart {
			q.merge(e, child.into)
		}
	}
	// below counts the states of each block and of all the blocks beneath it.
	below := make([]int32, len(q.nodes))
	for _, e := range q.pivots {
		if v := &q.nodes[e]; v.role != absent {
			below[e] += v.weight
			if v.into != none {
				below[q.block(v.into)] += below[e]
			}
		}
	}
	// From the roots down, each block takes a range and keeps the end for itself.
	var (
		total  int32
		free   = make([]int32, len(q.nodes)) // where a block's next child, or state, goes
		begins = make([]bool, len(q.nodes)+1)
	)
	for at := len(q.pivots) - 1; at >= 0; at-- {
		e := q.pivots[at]
		v := &q.nodes[e]
		if v.role == absent {
			continue
		}
		from := &total
		if v.into != none {
			from = &free[q.block(v.into)]
		}
		free[e] = *from
		*from += below[e]
		begins[*from-v.weight] = true
	}
	o := Ordering{States: make([]int32, total, len(q.nodes))}
	for i := range int32(len(q.nodes)) {
		if q.nodes[i].weight > 0 {
			b := q.block(i)
			o.States[free[b]] = i
			free[b]++
		}
	}
	begins[total] = true
	for i, begin := range begins {
		if begin {
			o.Blocks = append(o.Blocks, int32(i))
		}
	}
	return o
}

// block returns the element that stands for node i.
func (q *quotient) block(i int32) int32 {
	root := i
	for q.nodes[root].role == absent {
		root = q.nodes[root].into
	}
	for i != root {
		i, q.nodes[i].into = q.nodes[i].into, root
	}
	return root
}
