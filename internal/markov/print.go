package markov

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/internal/table"
	"github.com/ergodic/ergodic/internal/wide"
)

func (q Quality) facts() []table.Fact {
	return []table.Fact{
		{Name: "Method", Cell: table.Of(q.Method)}, {Name: "Relative", Cell: table.Float(q.Relative)},
		{Name: "Absolute", Cell: table.Float(q.Absolute)}, {Name: "Estimated", Cell: table.Of(q.Estimated)},
	}
}

// newTable returns a table with a row for each of n states.
func newTable(title string, q Quality, n int, head []string, row func(i int) []table.Cell) table.Table {
	return table.Table{
		Title: table.WithMethod(title+" "+table.Count(n, "state"), q.Method), Facts: q.facts(), Head: head, Len: n,
		Rows: func(yield func([]table.Cell) bool) {
			for i := range n {
				if !yield(row(i)) {
					return
				}
			}
		},
	}
}

// String returns the size of the chain and its first few moves.
func (c *Chain[S]) String() string {
	if c.Len() == 0 {
		return "chain of 0 states"
	}
	title, value := "continuous-time", "Rate"
	if c.kind == Discrete {
		title, value = "discrete-time", "Prob"
	}
	return table.Table{
		Title: fmt.Sprintf("%s chain of %s and %s", title, table.Count(c.Len(), "state"), table.Count(len(c.moves.Col), "move")),
		Head:  []string{"From", "To", value}, Len: len(c.moves.Col),
		Rows: func(yield func([]table.Cell) bool) {
			for i := range c.Len() {
				for to, x := range c.Moves(i) {
					if !yield([]table.Cell{table.Of(c.State(i)), table.Of(c.State(to)), table.Float(x)}) {
						return
					}
				}
			}
		},
	}.String()
}

func (d *Distribution[S]) table(number func(row int) int) table.Table {
	n := 0
	if !d.empty() {
		n = d.index.Len()
	}
	return newTable("distribution on", d.Quality, n, []string{"State", "Prob"}, func(row int) []table.Cell {
		i := number(row)
		return []table.Cell{table.Of(d.index.State(i)), table.Number(wide.Signed{Positive: d.at(i)})}
	})
}

// Table returns every state and its probability.
func (d *Distribution[S]) Table() table.Table { return d.table(func(row int) int { return row }) }

// String returns the table of a small distribution, and otherwise its most likely states.
func (d *Distribution[S]) String() string {
	if d.empty() || d.index.Len() <= table.Shown {
		return d.Table().String()
	}
	var top []int
	for i := range d.index.Len() {
		if p := d.at(i); len(top) < table.Shown || d.at(top[table.Shown-1]).Less(p) {
			at := slices.IndexFunc(top, func(k int) bool { return d.at(k).Less(p) })
			top = slices.Insert(top, cmp.Or(at+1, len(top)+1)-1, i)[:min(len(top)+1, table.Shown)]
		}
	}
	t := d.table(func(row int) int { return top[row] })
	t.Title += ", the most likely first"
	return t.String()
}

// Table returns every state and its value.
func (v *Values[S]) Table() table.Table {
	return newTable("values of", v.Quality, len(v.gain), []string{"State", "Value"}, func(i int) []table.Cell {
		return []table.Cell{table.Of(v.index.State(i)), table.Number(v.at(i))}
	})
}

// Table returns a row for each transient state and each closed class, which its first state
// stands for.
func (a *Absorption[S]) Table() table.Table {
	var from, into []int
	for i := range a.of {
		if a.of[i] < 0 {
			from = append(from, i)
		} else if a.place[i] == 0 {
			into = append(into, i)
		}
	}
	t := newTable("", a.Quality, len(from)*len(into), []string{"From", "Into", "Prob", "Time"}, func(row int) []table.Cell {
		s, end := a.index.State(from[row/len(into)]), a.index.State(into[row%len(into)])
		return []table.Cell{table.Of(s), table.Of(end), table.Number(a.Prob(s, end)), table.Number(a.Time(s))}
	})
	t.Title = table.WithMethod("absorption from "+table.Count(len(from), "transient state"), a.Method)
	return t
}
