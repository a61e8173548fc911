package dph

import (
	"cmp"
	"encoding/json"
	"slices"
)

type phJSON struct {
	Zero  *float64 `json:",omitempty"`
	Alpha []float64
	T     [][]float64
	Exit  []float64 `json:",omitempty"`
}

type mapJSON struct{ D0, D1 [][]float64 }

func readJSONRows(name string, rows [][]float64) (*matrix, error) {
	return readRows(name, len(rows), func(i int) []float64 { return rows[i] })
}

// MarshalJSON writes p as {"Alpha": [...], "T": [[...], ...]}, and the zero value
// as null. It adds "Zero", the mass at 0, and "Exit" only where Alpha and T do not
// imply their every digit, so that reading the result back is always exact.
func (p PH) MarshalJSON() ([]byte, error) {
	if p.moves == nil {
		return []byte("null"), p.err
	}
	out := phJSON{Alpha: p.alpha, T: p.moves.rows()}
	if p.zero != max(0, lack(p.alpha)) {
		out.Zero = &p.zero
	}
	if !slices.Equal(p.exit, impliedExit(p.moves)) {
		out.Exit = p.exit
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads what [PH.MarshalJSON] writes. As with a plain struct, only
// malformed JSON is an error here: [PH.Validate] judges the numbers.
func (p *PH) UnmarshalJSON(data []byte) error {
	var in *phJSON
	err := json.Unmarshal(data, &in)
	if err == nil && in != nil {
		*p = in.read()
	}
	return err
}

func (in phJSON) read() PH {
	moves, err := readJSONRows("T", in.T)
	if err != nil {
		return PH{err: err}
	}
	p := PH{zero: max(0, lack(in.Alpha)), alpha: in.Alpha, moves: moves, exit: in.Exit}
	if in.Zero != nil {
		p.zero = *in.Zero
	}
	if in.Exit == nil {
		p.exit = impliedExit(moves)
	}
	return p.checked()
}

// MarshalJSON writes m as {"D0": [[...], ...], "D1": [[...], ...]}, and the zero
// value as null.
func (m MAP) MarshalJSON() ([]byte, error) {
	if m.pi == nil {
		return []byte("null"), m.err
	}
	return json.Marshal(mapJSON{m.quiet.rows(), m.arrivals.rows()})
}

// UnmarshalJSON reads what [MAP.MarshalJSON] writes. As with a plain struct, only
// malformed JSON is an error here: [MAP.Validate] judges the numbers.
func (m *MAP) UnmarshalJSON(data []byte) error {
	var in *mapJSON
	err := json.Unmarshal(data, &in)
	if err == nil && in != nil {
		quiet, err0 := readJSONRows("D0", in.D0)
		arrivals, err1 := readJSONRows("D1", in.D1)
		*m = MAP{quiet: quiet, arrivals: arrivals, err: cmp.Or(err0, err1)}.checked()
	}
	return err
}
