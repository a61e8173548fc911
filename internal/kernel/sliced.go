package kernel

// ChunkRows is the number of rows in a chunk of a [Sliced] matrix.
const ChunkRows = 512

const (
	lanes   = 4
	longRow = 48 // the length from which a row has a slice of its own
)

// Sliced is a sparse matrix that is laid out for products with a vector.
//
// In compressed rows, a processor guesses wrongly where nearly every row ends, unless the
// lengths follow a pattern. In the breadth-first order of an explored chain they do not,
// and that costs more than the arithmetic. So here the rows of each chunk are sorted by
// length, and taken four at a time in the lanes of a vector (Kreutzer, Hager, Wellein,
// Fehske and Bishop, "A unified sparse matrix data format for efficient general sparse
// matrix-vector multiplication on modern processors with wide SIMD units", 2014).
type Sliced struct {
	rows, cols int
	chunks     []chunk // and one more, for the ends
	slices     []slice
	col        []int32
	weight     []float64

	// next is, for each row, twice the place of its next entry, plus 1 if the row has a
	// slice of its own.
	next []uint32
}

// chunk holds the places of a chunk's first slice and first entry.
type chunk struct{ slice, entry int }

// slice is width × 4 entries. Entry k belongs to row[k%4], or to row[0] if row[1] is negative.
type slice struct {
	row   [lanes]int32
	width int32
}

// SlicedBytes returns the usual memory of a matrix with so many rows and entries.
func SlicedBytes(rows, entries float64) float64 { return 12*rows + 12.5*entries }

// MaxSliced is the most that the entries of a matrix and three for each row may come to.
const MaxSliced = 1 << 30

// NewSliced lays out a matrix whose rows have the given lengths, which is then filled by
// [Sliced.Rewind] and [Sliced.Put]. It takes over length. The last of the cols columns pads the slices, so every
// vector must have 0 there.
//
// Within a chunk, rows are taken in the order of their levels, which are below ChunkRows.
// So a row can use the results of rows of lower levels. level may be nil.
func NewSliced(length []uint32, level []uint16, cols int) *Sliced {
	n := len(length)
	s := &Sliced{rows: n, cols: cols, next: length, chunks: make([]chunk, 1, n/ChunkRows+2), slices: Make[slice](n/lanes + n/32 + lanes)[:0]}
	var byLength, sorted [ChunkRows]int32
	entries := 0
	for lo := 0; lo < n; lo += ChunkRows {
		size := min(ChunkRows, n-lo)
		rows := byLength[:size]
		for k := range size {
			sorted[k] = int32(lo + k)
		}
		sortBy(rows, sorted[:size], length, longRow)
		if level != nil {
			sortBy(sorted[:size], rows, level, ChunkRows-1)
			rows = sorted[:size]
		}
		for len(rows) > 0 {
			next := slice{row: [lanes]int32{rows[0], -1}, width: int32(length[rows[0]]+lanes-1) / lanes}
			if len(rows) >= lanes && length[rows[lanes-1]] < longRow && (level == nil || level[rows[0]] == level[rows[lanes-1]]) {
				next, rows = slice{[lanes]int32(rows), int32(length[rows[lanes-1]])}, rows[lanes-1:]
			}
			s.slices, entries, rows = append(s.slices, next), entries+lanes*int(next.width), rows[1:]
		}
		s.chunks = append(s.chunks, chunk{len(s.slices), entries})
	}
	s.col, s.weight = Make[int32](entries), Make[float64](entries)
	for k := range s.col {
		s.col[k] = int32(cols - 1)
	}
	return s
}

// sortBy puts the rows into dst in the order of their keys, which count as at most most.
func sortBy[K uint16 | uint32](dst, rows []int32, key []K, most K) {
	var place [ChunkRows + 1]int16
	for _, i := range rows {
		place[min(key[i], most)+1]++
	}
	for k := range int(most) {
		place[k+1] += place[k]
	}
	for _, i := range rows {
		k := min(key[i], most)
		dst[place[k]] = i
		place[k]++
	}
}

// Cols returns the number of columns.
func (s *Sliced) Cols() int { return s.cols }

// Rewind prepares for every entry to be put, for the first time or again.
func (s *Sliced) Rewind() {
	var at uint32
	for _, slice := range s.slices {
		if slice.row[1] < 0 {
			s.next[slice.row[0]] = 2*at + 1
		} else {
			for lane, i := range slice.row {
				s.next[i] = 2 * (at + uint32(lane))
			}
		}
		at += lanes * uint32(slice.width)
	}
}

// Put stores the next entry of a row. Different rows may be filled at the same time.
func (s *Sliced) Put(row, col int32, weight float64) {
	next := s.next[row]
	s.col[next/2], s.weight[next/2] = col, weight
	s.next[row] = next + 2*lanes - (next&1)*(2*lanes-2)
}

// Sweep multiplies the rows of chunk c by x. For each row i it sets part[i] to the product
// and out[i] to that plus in[i], or to 0 if the sum is nearer to 0 than floor. The vectors
// may overlap. It reports whether any out[i] is not 0.
func (s *Sliced) Sweep(c int, out, part, in, x []float64, floor float64) bool {
	from, to := s.chunks[c], s.chunks[c+1]
	return sweep(s.slices[from.slice:to.slice], s.col[from.entry:to.entry], s.weight[from.entry:to.entry],
		out[:s.rows], part[:s.rows], in[:s.rows], x[:s.cols], floor)
}

// Rescale multiplies each entry (i, k) of chunk c by u[k]/u[i], and drops those that fall
// below floor. It adds the new sum of each row i to sums[i].
func (s *Sliced) Rescale(c int, u, sums []float64, floor float64) {
	at, col, weight := s.chunks[c].entry, s.col, s.weight
	kept := func(w float64) float64 {
		if w < floor {
			return 0
		}
		return w
	}
	for _, slice := range s.slices[s.chunks[c].slice:s.chunks[c+1].slice] {
		row := slice.row
		if row[1] < 0 {
			row = [lanes]int32{row[0], row[0], row[0], row[0]}
		}
		var a, b, c, d float64
		p, q, r, t := 1/u[row[0]], 1/u[row[1]], 1/u[row[2]], 1/u[row[3]]
		for range slice.width {
			k, w := (*[lanes]int32)(col[at:]), (*[lanes]float64)(weight[at:])
			w[0], w[1], w[2], w[3] = kept(w[0]*(u[k[0]]*p)), kept(w[1]*(u[k[1]]*q)), kept(w[2]*(u[k[2]]*r)), kept(w[3]*(u[k[3]]*t))
			a, b, c, d, at = a+w[0], b+w[1], c+w[2], d+w[3], at+lanes
		}
		sums[row[0]] += a
		sums[row[1]] += b
		sums[row[2]] += c
		sums[row[3]] += d
	}
}

// sweepGo is the plain twin of the assembly.
func sweepGo(slices []slice, col []int32, weight, out, part, in, x []float64, floor float64) (nonzero bool) {
	for _, slice := range slices {
		var a, b, c, d float64
		for range slice.width {
			k, w := (*[lanes]int32)(col), (*[lanes]float64)(weight)
			a, b, c, d = a+w[0]*x[k[0]], b+w[1]*x[k[1]], c+w[2]*x[k[2]], d+w[3]*x[k[3]]
			col, weight = col[lanes:], weight[lanes:]
		}
		sums, rows := [lanes]float64{a, b, c, d}, slice.row[:]
		if rows[1] < 0 {
			sums[0], rows = (a+c)+(b+d), rows[:1]
		}
		for lane, i := range rows {
			total := sums[lane] + in[i]
			if total < floor && -total < floor {
				total = 0
			}
			part[i] = sums[lane]
			out[i] = total
			nonzero = nonzero || total != 0
		}
	}
	return nonzero
}
