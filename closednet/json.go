package closednet

import (
	"encoding/json"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/qbd/phase"
)

// kindNames holds the stored name of each kind that a function of this package makes.
var kindNames = []string{delay: "delay", fcfs: "queue", shared: "processor-sharing", dependent: "load-dependent", loss: "loss", retrial: "retrial"}

type stationJSON struct {
	Kind      string
	Servers   int        `json:",omitempty"`
	RetryRate float64    `json:",omitempty"`
	Speeds    []float64  `json:",omitempty"`
	Times     []float64  `json:",omitempty"`
	Service   []phase.PH `json:",omitempty"`
}

// MarshalJSON writes the kind of s and the arguments that made it, as in
//
//	{"Kind": "queue", "Servers": 8, "Times": [4]}
//
// The kinds are delay, queue, processor-sharing, load-dependent, loss and retrial,
// and the other fields are RetryRate, Speeds and Service. The zero Station is null.
// A [Custom] station is code, and gives an error.
func (s Station) MarshalJSON() ([]byte, error) {
	switch s.kind {
	case 0:
		return []byte("null"), nil
	case custom:
		return nil, prefixed(job.Invalid("a Custom station cannot be written as JSON"))
	case delay, dependent:
		s.servers = 0
	}
	return json.Marshal(stationJSON{kindNames[s.kind], s.servers, s.retry, s.speeds, s.times, s.service})
}

// UnmarshalJSON reads what [Station.MarshalJSON] writes. An unknown kind, or a
// field that the kind has no use for, is an error. [Network.Validate] checks the
// numbers.
func (s *Station) UnmarshalJSON(data []byte) error {
	var in *stationJSON
	if err := json.Unmarshal(data, &in); err != nil || in == nil {
		return err
	}
	k := kind(slices.Index(kindNames, in.Kind))
	if k <= 0 {
		return prefixed(job.Invalid(fmt.Sprintf("there is no Kind of station %q", in.Kind)))
	}
	serverless := k == delay || k == dependent
	for _, field := range []struct {
		name  string
		stray bool
	}{
		{"Servers", in.Servers != 0 && serverless},
		{"RetryRate", in.RetryRate != 0 && k != retrial},
		{"Speeds", len(in.Speeds) > 0 && k != dependent},
		{"Service", len(in.Service) > 0 && k != retrial && k != fcfs},
		{"Times", len(in.Times) > 0 && (k == retrial || len(in.Service) > 0)},
	} {
		if field.stray {
			return prefixed(job.Invalid(fmt.Sprintf("this station of Kind %q has no use for %s", in.Kind, field.name)))
		}
	}
	if serverless {
		in.Servers = 1
	}
	*s = Station{kind: k, servers: in.Servers, retry: in.RetryRate, speeds: in.Speeds, times: in.Times, service: in.Service}
	return nil
}

type classJSON struct {
	Population int
	Visits     []float64   `json:",omitzero"`
	Routing    routingJSON `json:",omitzero"`
}

type openClassJSON struct {
	ArrivalRate float64
	Visits      []float64   `json:",omitzero"`
	Entry       []float64   `json:",omitzero"`
	Routing     routingJSON `json:",omitzero"`
}

// routingJSON is a Routing as an array of rows.
type routingJSON struct{ matrix mat.Matrix }

func (r routingJSON) IsZero() bool { return sparse.IsNil(r.matrix) }

func (r routingJSON) MarshalJSON() ([]byte, error) { return json.Marshal(sparse.Rows(r.matrix)) }

func (r *routingJSON) UnmarshalJSON(data []byte) (err error) {
	var rows [][]float64
	if err = json.Unmarshal(data, &rows); err == nil {
		r.matrix, err = sparse.Square("Routing", rows)
	}
	return prefixed(err)
}

// MarshalJSON writes the fields of c, with Routing as an array of rows.
func (c Class) MarshalJSON() ([]byte, error) {
	return json.Marshal(classJSON{c.Population, c.Visits, routingJSON{c.Routing}})
}

// UnmarshalJSON reads what [Class.MarshalJSON] writes. A Routing that is not square
// is an error.
func (c *Class) UnmarshalJSON(data []byte) error {
	var in *classJSON
	if err := json.Unmarshal(data, &in); err != nil || in == nil {
		return err
	}
	*c = Class{Population: in.Population, Visits: in.Visits, Routing: in.Routing.matrix}
	return nil
}

// MarshalJSON writes the fields of c, with Routing as an array of rows.
func (c OpenClass) MarshalJSON() ([]byte, error) {
	return json.Marshal(openClassJSON{c.ArrivalRate, c.Visits, c.Entry, routingJSON{c.Routing}})
}

// UnmarshalJSON reads what [OpenClass.MarshalJSON] writes. A Routing that is not square
// is an error.
func (c *OpenClass) UnmarshalJSON(data []byte) error {
	var in *openClassJSON
	if err := json.Unmarshal(data, &in); err != nil || in == nil {
		return err
	}
	*c = OpenClass{ArrivalRate: in.ArrivalRate, Visits: in.Visits, Entry: in.Entry, Routing: in.Routing.matrix}
	return nil
}
