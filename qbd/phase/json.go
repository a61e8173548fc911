package phase

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

type phJSON struct {
	Alpha []float64
	T     [][]float64
	Exit  []float64 `json:",omitempty"`
}

type mapJSON struct{ D0, D1 [][]float64 }

// MarshalJSON writes p as {"Alpha": [...], "T": [[...], ...]}, and the zero
// value as null. It adds "Exit" only if T's diagonal cannot hold the digits of
// the exit rates, so that reading the result back is always exact.
func (p PH) MarshalJSON() ([]byte, error) {
	if err := cmp.Or(p.err, checkDense(p.Phases())); err != nil || p.moves == nil {
		return []byte("null"), err
	}
	out := phJSON{Alpha: p.alpha, T: sparse.Rows(p.T())}
	for i, exit := range p.exit {
		if exit != impliedExit(p.moves, i, p.leave[i]) {
			out.Exit = p.exit
		}
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads what [PH.MarshalJSON] writes. As with a plain struct, only
// malformed JSON is an error here: [PH.Validate] judges the numbers.
func (p *PH) UnmarshalJSON(data []byte) error {
	var in *phJSON
	if err := json.Unmarshal(data, &in); err != nil || in == nil {
		return err
	}
	*p = in.decode()
	return nil
}

func (in phJSON) decode() PH {
	t, err := fromRows("T", in.T)
	if err != nil {
		return PH{err: err}
	}
	if in.Exit == nil {
		p, _ := NewPH(in.Alpha, t) // p carries the error
		return p
	}
	moves, leave, err := readRates("T", t, true)
	if err = cmp.Or(err, checkVector("Exit", in.Exit, len(in.T))); err != nil {
		return PH{err: err}
	}
	for i, exit := range in.Exit {
		if implied := leave[i] - moves.rowSum(i); !(math.Abs(implied-exit) <= job.Slack*leave[i]) {
			return PH{err: invalid(fmt.Sprintf("Exit[%d] is %v, but row %d of T sums to %v", i, exit, i, -implied))}
		}
	}
	return PH{alpha: in.Alpha, moves: moves, exit: in.Exit, leave: leave}.checked()
}

// MarshalJSON writes m as {"D0": [[...], ...], "D1": [[...], ...]}, and the
// zero value as null.
func (m MAP) MarshalJSON() ([]byte, error) {
	if err := cmp.Or(m.err, checkDense(m.Phases())); err != nil || m.moves == nil {
		return []byte("null"), err
	}
	return json.Marshal(mapJSON{sparse.Rows(m.D0()), sparse.Rows(m.D1())})
}

// UnmarshalJSON reads what [MAP.MarshalJSON] writes. As with a plain struct, only
// malformed JSON is an error here: [MAP.Validate] judges the numbers.
func (m *MAP) UnmarshalJSON(data []byte) error {
	var in *mapJSON
	if err := json.Unmarshal(data, &in); err != nil || in == nil {
		return err
	}
	d0, err0 := fromRows("D0", in.D0)
	d1, err1 := fromRows("D1", in.D1)
	if *m = (MAP{err: cmp.Or(err0, err1)}); m.err == nil {
		*m = readMAP(d0, d1)
	}
	return nil
}

func fromRows(name string, rows [][]float64) (mat.Matrix, error) {
	if len(rows) == 0 {
		return nil, invalid(name + " is empty")
	}
	m, err := sparse.Square(name, rows)
	if err != nil {
		return nil, fmt.Errorf("phase: %w", err)
	}
	return m, nil
}
