//go:build long

package queue_test

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

// customer is one of a simulation. Its work is done at the speed of its server.
type customer struct {
	class                        int
	arrived, began, work, leaves float64
}

// record holds what a simulation saw of one class.
type record struct {
	arrivals, lost, gaveUp float64
	waits, responses       []float64
}

// simulation follows customers one by one, and knows nothing of phases.
type simulation struct {
	queue.Station
	arrivals   []phase.MAP
	work       func(class int, src rand.Source) float64
	preemptive bool
}

func (s simulation) run(events int) []record {
	src := rand.NewPCG(3, 4)
	rng, records := rand.New(src), make([]record, len(s.arrivals))
	intervals, due := make([]func() (float64, bool), len(s.arrivals)), make([]float64, len(s.arrivals))
	for k, m := range s.arrivals {
		next, stop := iter.Pull(m.RandIntervals(src))
		defer stop()
		intervals[k] = next
	}
	var present []customer // those in service first
	var now float64
	for range events {
		busy, speed := min(len(present), s.Servers), 1.0
		if busy > 0 && s.ServerSpeeds != nil {
			speed = s.ServerSpeeds[min(busy, len(s.ServerSpeeds))-1]
		}
		next, who := slices.Min(due), -1
		for i := range present {
			at := present[i].leaves
			if i < busy {
				at, present[i].began = now+present[i].work/speed, min(present[i].began, now)
			}
			if at < next {
				next, who = at, i
			}
		}
		for i := range busy {
			present[i].work -= (next - now) * speed
		}
		if now = next; who >= 0 {
			if c := present[who]; who < busy {
				r := &records[c.class]
				r.waits, r.responses = append(r.waits, c.began-c.arrived), append(r.responses, now-c.arrived)
			} else {
				records[c.class].gaveUp++
			}
			present = slices.Delete(present, who, who+1)
			continue
		}
		class, size := slices.Index(due, now), 1
		interval, _ := intervals[class]()
		due[class] += interval
		if u := rng.Float64(); s.BatchSizes != nil {
			for size = 0; u > s.BatchSizes[size]; size++ {
				u -= s.BatchSizes[size]
			}
		}
		for range size {
			if records[class].arrivals++; s.Capacity > 0 && len(present) == s.Capacity {
				records[class].lost++
				continue
			}
			at := len(present)
			for at > 0 && present[at-1].class > class && (at > s.Servers || s.preemptive) {
				at--
			}
			present = slices.Insert(present, at, customer{class, now, math.Inf(1), s.work(class, src), now + rng.ExpFloat64()/s.AbandonRate})
		}
	}
	return records
}

// agrees compares a result with a record, whose sampling error is about 1%.
func agrees(t *testing.T, res queue.Result, r record, response func(p float64) float64) {
	t.Helper()
	within := func(x []float64, limit float64) (n float64) {
		for _, v := range x {
			if v <= limit {
				n++
			}
		}
		return n
	}
	served := float64(len(r.waits))
	assert.InDelta(t, res.Loss, r.lost/r.arrivals, 0.004)
	assert.InDelta(t, res.Abandon, r.gaveUp/r.arrivals, 0.004)
	assert.InDelta(t, res.WaitProb, 1-within(r.waits, 0)/(r.arrivals-r.lost), 0.01)
	assert.InEpsilon(t, res.Wait, stat.Mean(r.waits, nil), 0.05)
	assert.InEpsilon(t, res.ResponseTime, stat.Mean(r.responses, nil), 0.03)
	assert.InDelta(t, res.ServiceLevel(res.Wait), within(r.waits, res.Wait)/r.arrivals, 0.012)
	assert.InDelta(t, 0.9, within(r.waits, res.WaitDist.Quantile(0.9))/served, 0.008)
	assert.InDelta(t, 0.9, within(r.responses, response(0.9))/served, 0.008)
}

func TestOptionsAgainstSimulation(t *testing.T) {
	for name, s := range map[string]queue.Station{
		"batches": {BatchSizes: []float64{0.2, 0.4, 0, 0.3, 0.1}},
		"speeds":  {ServerSpeeds: []float64{0.5, 1, 1.5}},
		"all":     {BatchSizes: []float64{0, 0.5, 0.2, 0, 0, 0.3}, ServerSpeeds: []float64{2, 0.7}, AbandonRate: 0.6, Capacity: 8},
	} {
		t.Run(name, func(t *testing.T) {
			s.Arrivals, s.Service, s.Servers = bursty(1), phase.Coxian([]float64{3, 0.8}, []float64{0.4}), 3
			res := solve(t, s)
			records := simulation{Station: s, arrivals: []phase.MAP{s.Arrivals}, work: func(_ int, src rand.Source) float64 { return s.Service.Rand(src) }}.run(600_000)
			agrees(t, res, records[0], res.ResponseTimeDist.Quantile)
		})
	}
}

func TestDeterministicAgainstSimulation(t *testing.T) {
	res, err := queue.Deterministic{Arrivals: bursty(1), ServiceTime: 1.25, Servers: 3}.Solve(t.Context(), nil)
	require.NoError(t, err)
	records := simulation{Station: queue.Station{Servers: 3}, arrivals: []phase.MAP{bursty(1)}, work: func(int, rand.Source) float64 { return 1.25 }}.run(600_000)
	agrees(t, res, records[0], func(p float64) float64 { return res.WaitDist.Quantile(p) + 1.25 })
}

func TestPriorityAgainstSimulation(t *testing.T) {
	for _, preemptive := range []bool{false, true} {
		p := threeClasses(preemptive)
		results, err := p.Solve(t.Context(), nil)
		require.NoError(t, err)
		s := simulation{Station: queue.Station{Servers: 1}, preemptive: preemptive}
		for _, class := range p.Classes {
			s.arrivals = append(s.arrivals, class.Arrivals)
		}
		s.work = func(class int, src rand.Source) float64 { return p.Classes[class].Service.Rand(src) }
		for k, r := range s.run(900_000) {
			agrees(t, results[k], r, results[k].ResponseTimeDist.Quantile)
		}
	}
}
