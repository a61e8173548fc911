package phasetype

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/sparse"
)

type distJSON struct {
	Zero  *float64 `json:",omitempty"`
	Alpha []float64
	T     [][]float64
	Exit  []float64 `json:",omitempty"`
}

type processJSON struct{ D0, D1 [][]float64 }

// Marshal writes d, or null for the zero value. It writes the mass at 0 and the exits
// only where Alpha and T do not imply their every digit.
func (a Algebra) Marshal(d Dist) ([]byte, error) {
	if err := cmp.Or(d.Err, a.checkDense(d.Phases())); err != nil || d.Moves == nil {
		return []byte("null"), err
	}
	out := distJSON{Alpha: d.Alpha, T: sparse.Rows(d.Moves.View(d.Leave))}
	if d.Zero != a.impliedZero(d.Alpha) {
		out.Zero = &d.Zero
	}
	if !slices.Equal(d.Exit, a.impliedExit(d)) {
		out.Exit = d.Exit
	}
	return json.Marshal(out)
}

// Unmarshal reads what Marshal writes. Only malformed JSON is an error: bad numbers
// give an invalid value.
func (a Algebra) Unmarshal(data []byte, d *Dist) error {
	var in *distJSON
	err := json.Unmarshal(data, &in)
	if err == nil && in != nil {
		*d = a.decode(*in)
	}
	return err
}

func (a Algebra) decode(in distJSON) Dist {
	t, err := a.fromRows("T", in.T)
	if err != nil {
		return Dist{Err: err}
	}
	d := Dist{Zero: a.impliedZero(in.Alpha), Alpha: in.Alpha, Exit: in.Exit}
	if d.Moves, d.Leave, err = a.Read("T", t, !a.Discrete); err != nil {
		return Dist{Err: err}
	}
	if in.Zero != nil && a.Discrete {
		d.Zero = *in.Zero
	}
	if in.Exit == nil {
		d.Exit = a.impliedExit(d)
	}
	return a.Check(d)
}

// MarshalProcess writes p, or null for the zero value.
func (a Algebra) MarshalProcess(p Process) ([]byte, error) {
	if err := cmp.Or(p.Err, a.checkDense(p.Phases())); err != nil || p.Moves == nil {
		return []byte("null"), err
	}
	return json.Marshal(processJSON{sparse.Rows(p.Moves.View(p.Leave)), sparse.Rows(p.Arrivals.View(nil))})
}

// UnmarshalProcess is Unmarshal for a process.
func (a Algebra) UnmarshalProcess(data []byte, p *Process) error {
	var in *processJSON
	if err := json.Unmarshal(data, &in); err != nil || in == nil {
		return err
	}
	d0, err0 := a.fromRows("D0", in.D0)
	d1, err1 := a.fromRows("D1", in.D1)
	if *p = (Process{Err: cmp.Or(err0, err1)}); p.Err == nil {
		*p = a.NewProcess(d0, d1)
	}
	return nil
}

func (a Algebra) fromRows(name string, rows [][]float64) (mat.Matrix, error) {
	if len(rows) == 0 {
		return nil, a.Invalid(name + " is empty")
	}
	for i := 0; i < len(rows) && a.Discrete; i++ {
		if err := a.CheckVector(fmt.Sprintf("%s[%d]", name, i), rows[i], len(rows), 1); err != nil {
			return nil, err
		}
	}
	m, err := sparse.Square(name, rows)
	return m, a.prefixed(err)
}
