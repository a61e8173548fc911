package sparse

// Builder makes a matrix row by row.
type Builder struct{ Matrix }

// NewBuilder returns a builder with room for so many rows and entries.
func NewBuilder(rows, entries int) *Builder {
	return &Builder{Matrix{Start: make([]int32, 1, rows+1), Col: make([]int32, 0, entries), Val: make([]float64, 0, entries)}}
}

// Add adds an entry to the row in hand, unless it is 0.
func (b *Builder) Add(col int32, value float64) {
	if value != 0 {
		b.Col, b.Val = append(b.Col, col), append(b.Val, value)
	}
}

// AddAll adds some entries to the row in hand.
func (b *Builder) AddAll(cols []int32, values []float64) {
	b.Col, b.Val = append(b.Col, cols...), append(b.Val, values...)
}

// EndRow begins the next row.
func (b *Builder) EndRow() { b.Start = append(b.Start, int32(len(b.Col))) }
