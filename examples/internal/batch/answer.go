// Package batch answers requests that name a model and give its input as JSON. The
// programs solve and sweep share it, and docs/batch.md describes the requests.
package batch

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ergodic/ergodic"
)

// Options says how to answer every request of a run.
type Options struct {
	Model     string // if not empty, each request is just the input of this model
	Simulate  bool
	Plan      Plan
	MaxMemory int64 // for one request, in MiB
}

// Plan says how long to simulate. A zero field means the simulator's default.
type Plan struct {
	Seed      uint64
	Precision float64
	Events    int64
}

// UnmarshalJSON lets a plan have 1e8 events.
func (p *Plan) UnmarshalJSON(data []byte) error {
	type fields Plan
	return unmarshal(data, (*fields)(p))
}

// Flags defines a flag for each option.
func (o *Options) Flags(flags *flag.FlagSet) {
	flags.StringVar(&o.Model, "model", "", "take each line as the bare input of this `model`")
	flags.BoolVar(&o.Simulate, "simulate", false, "simulate in place of solving")
	flags.Uint64Var(&o.Plan.Seed, "seed", 0, "the seed of each simulation")
	flags.Float64Var(&o.Plan.Precision, "precision", 0, "simulate until the 95% intervals are within this `fraction` of their means")
	flags.Int64Var(&o.Plan.Events, "events", 0, "the most events of each simulation (default: the simulator's)")
	flags.Int64Var(&o.MaxMemory, "memory", 0, "the most memory for one model, in `MiB` (default 4096, or less on a small machine)")
}

// Validate reports a fault in the options, which would spoil every answer.
func (o Options) Validate() error {
	switch {
	case o.MaxMemory < 0 || o.MaxMemory > 1<<40:
		return fmt.Errorf("-memory is %d, which is not a number of MiB", o.MaxMemory)
	case !o.Simulate && o.Plan != Plan{}:
		return errors.New("-seed, -precision and -events need -simulate")
	case o.Model != "":
		_, err := find(o.Model)
		return err
	}
	return nil
}

// line is a request, and with a Result or an Error, its answer. So the output of one run
// can be the input of another.
type line struct {
	ID          json.RawMessage `json:",omitempty"` // the user's own
	Model       string          `json:",omitempty"`
	Input       json.RawMessage `json:",omitempty"`
	Simulate    *Plan           `json:",omitempty"` // if not nil, simulate by this plan
	Percentiles []float64       `json:",omitempty"` // of the times of a queue, in percent
	Text        string          `json:",omitempty"` // of a request that cannot be read
	Result      json.RawMessage `json:",omitempty"`
	Error       string          `json:",omitempty"`
}

// Answer returns one line of JSON, without its line break, that repeats the request with
// a Result or an Error. It reports which of the two it is.
func (o Options) Answer(ctx context.Context, request []byte) (answer []byte, ok bool) {
	var l line
	var err error
	if o.Model != "" && json.Valid(request) {
		l = line{Model: o.Model, Input: request}
	} else if err = ergodic.UnmarshalStrict(request, &l); err != nil {
		_ = json.Unmarshal(request, &l) // repeat what can be read
		l.Text = string(bytes.TrimSpace(request))
	}
	l.Result, l.Error = nil, ""
	if err == nil {
		if o.Simulate && l.Simulate == nil {
			l.Simulate = &o.Plan
		}
		l.Result, err = l.run(ctx, &ergodic.Settings{MaxMemory: o.MaxMemory << 20})
	}
	if err != nil {
		l.Error = err.Error()
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(l); err != nil {
		return fmt.Appendf(nil, `{"Error":%q}`, err), false
	}
	return bytes.ToValidUTF8(bytes.TrimSpace(out.Bytes()), []byte("\ufffd")), err == nil
}

func (l line) run(ctx context.Context, settings *ergodic.Settings) (result json.RawMessage, err error) {
	defer func() { // a fault in one solver must not cost the rest of a long run
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	run, err := find(l.Model)
	if err != nil {
		return nil, err
	}
	if l.Input == nil {
		return nil, errors.New(`the line has no "Input"`)
	}
	return run(ctx, l, settings)
}

// find returns the model of the given name, which may begin with its package.
func find(name string) (model, error) {
	for full, m := range models {
		if _, short, _ := strings.Cut(full, "."); strings.EqualFold(name, short) || strings.EqualFold(name, full) {
			return m, nil
		}
	}
	return nil, fmt.Errorf("there is no Model %s; the models are: %s", cmp.Or(name, "in the line"), strings.Join(slices.Sorted(maps.Keys(models)), ", "))
}
