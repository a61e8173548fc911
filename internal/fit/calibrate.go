package fit

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/internal/phasetype"
)

// The likelihood is ruled by the shape of the intervals and by their nearest neighbours,
// and a queue by long bursts. So the most likely model of a trace that is not truly a MAP
// can miss the wait by a factor of two. Calibration gives up a little likelihood to mend that.
const (
	// minCalibrated is the shortest trace whose waits are worth matching.
	minCalibrated = 10_000

	// A miss is the logarithm of a fit's wait over the trace's, times the weight of the probe.
	// Calibration starts if one is above tolerated, and ends when all are below matched.
	tolerated, matched = 0.06, 0.03

	// To follow a miss that chance explains is to fit noise: it would give independent
	// intervals a correlation. So only a gross one is followed, and only in a trace this long.
	gross, minFollowed = 0.18, 50_000

	// The log-likelihood per interval that a squared miss is worth, and the most that is given up.
	missCost, maxLoss = 2, 0.2
)

// A target is what calibration aims for.
type target struct {
	waits
	sample *record // on which the likelihood is taken
	least  float64 // log-likelihood that is acceptable
}

// misses returns by how much the waits miss the target.
func (t target) misses(w waits) []float64 {
	misses := make([]float64, len(probes))
	for k, p := range probes {
		misses[k] = p.weight * (w[k] - t.waits[k])
	}
	return misses
}

// merit returns the log-likelihood per interval less the cost of the misses.
func (t target) merit(likelihood float64, w waits) float64 {
	misses := t.misses(w)
	if value := likelihood - missCost*floats.Dot(misses, misses); finite(value) && likelihood >= t.least {
		return value
	}
	return math.Inf(-1)
}

// calibrate changes the moves of h towards the target, unless no miss is above the limit.
// It keeps the distribution of an interval. It sets the value of h to its merit, and
// returns the worst miss.
func (h *hidden) calibrate(j *search, aim target, limit float64) (worst float64) {
	h.data, h.value, worst = aim.sample, math.Inf(-1), math.Inf(1)
	trial, t := *h, h.newTally()
	var slopes []matrix
	var misses, pi []float64
	for round, reach := 0, 1.0; round < 12 && reach > 0.2 && !j.stopped(); round++ {
		var w waits
		var queues []*probe
		for k, p := range probes {
			q, mean := trial.newProbe(p.load)
			w[k], queues = math.Log(q.quantile(j)/mean), append(queues, q)
		}
		value := aim.merit(trial.expect(j, t), w)
		gain := value - h.value
		if gain > 0 {
			h.value, h.next, misses, pi, slopes = value, trial.next, aim.misses(w), queues[0].pi, nil
			for k, q := range queues {
				slopes = append(slopes, q.slopes())
				floats.Scale(probes[k].weight, slopes[k].Data)
			}
			worst = floats.Norm(misses, math.Inf(1))
		} else {
			reach /= 2
		}
		if misses == nil || worst < matched || round == 0 && worst < limit || gain > 0 && gain < 1e-3 {
			break
		}
		trial.next = tilt(h.next, pi, slopes, misses, reach)
	}
	return worst
}

// tilt returns moves like next, with the same stationary distribution pi, that take away
// the share reach of the misses. It is a damped Gauss-Newton step, in which the size of a
// change is its relative entropy.
func tilt(next matrix, pi []float64, slopes []matrix, misses []float64, reach float64) matrix {
	m, n := next.Rows, len(slopes)
	flows := square(m)
	for i, p := range pi {
		floats.ScaleTo(flows.Row(i), p, next.Row(i))
	}
	gram, weighed := mat.NewDense(n, n, nil), make([]float64, m*m)
	for a, s := range slopes {
		centre(s, flows, pi)
		floats.MulTo(weighed, s.Data, flows.Data)
		for b := range a {
			gram.Set(a, b, floats.Dot(weighed, slopes[b].Data))
			gram.Set(b, a, gram.At(a, b))
		}
		gram.Set(a, a, floats.Dot(weighed, s.Data)+0.5/missCost/reach)
	}
	var shares mat.VecDense
	if shares.SolveVec(gram, mat.NewVecDense(n, misses)) != nil {
		return next
	}
	for e := range flows.Data {
		change := 0.0
		for a, s := range slopes {
			change -= shares.AtVec(a) * s.Data[e]
		}
		flows.Data[e] *= math.Exp(reach * max(-1, min(change, 1)))
	}

	// Restore the sums of the rows and the columns, by Sinkhorn's iteration.
	sums := make([]float64, m)
	for range maxSweeps {
		clear(sums)
		for i, p := range pi {
			normalize(flows.Row(i))
			floats.AddScaled(sums, p, flows.Row(i))
		}
		if floats.Distance(sums, pi, 1) < 1e-9 {
			break
		}
		floats.DivTo(sums, pi, sums)
		for i := range m {
			floats.Mul(flows.Row(i), sums)
		}
	}
	for i := range m {
		normalize(flows.Row(i))
	}
	return flows
}

// maxSweeps limits the iterations that keep a stationary distribution. They are slow for
// a chain that rarely changes its regime, and need not be exact.
const maxSweeps = 2000

// centre subtracts a constant from each row and each column of s, so that a change of the
// flows in proportion to s keeps their sums, which are pi.
func centre(s, flows matrix, pi []float64) {
	means := make([]float64, len(pi))
	for range maxSweeps {
		clear(means)
		for i, p := range pi {
			floats.AddConst(-floats.Dot(s.Row(i), flows.Row(i))/p, s.Row(i))
			for k, x := range s.Row(i) {
				means[k] += x * flows.Row(i)[k]
			}
		}
		if floats.Norm(means, 1) < 1e-6 {
			return
		}
		floats.Div(means, pi)
		for i := range pi {
			floats.Sub(s.Row(i), means)
		}
	}
}

// simulated returns the mean waits of traces that are drawn from p. It also reports whether
// the intervals differ so much from those traces, in their waits, which are given, or in
// their persistence, that p cannot have produced them.
func simulated(j *search, p phasetype.Process, intervals []float64, seen waits) (mean waits, refuted bool) {
	const traces = 12
	var logs [len(probes)][]float64
	var persistences []float64
	trace := make([]float64, 0, min(len(intervals), 100_000))
	for t := range (phasetype.Algebra{}).RandIntervals(p, rand.NewPCG(3, 3)) {
		if len(persistences) == traces || len(trace)%1024 == 0 && j.stopped() {
			break
		}
		if trace = append(trace, t); len(trace) == cap(trace) {
			for k, w := range replayed(j, trace, 1) {
				logs[k] = append(logs[k], w)
			}
			persistences, trace = append(persistences, persistence(trace)), trace[:0]
		}
	}
	apart := func(x float64, from []float64, least float64) bool {
		mean, deviation := stat.MeanStdDev(from, nil)
		return math.Abs(x-mean) > max(4*deviation, least)
	}
	for k := range probes {
		mean[k], refuted = stat.Mean(logs[k], nil), refuted || apart(seen[k], logs[k], tolerated/probes[k].weight)
	}
	return mean, refuted || apart(persistence(intervals[:cap(trace)]), persistences, 0.01)
}

// persistence returns the correlation of the logarithms of successive intervals, which a
// heavy tail disturbs far less than that of the intervals.
func persistence(intervals []float64) float64 {
	logs, mean := make([]float64, len(intervals)), meanOf(intervals)
	for i, t := range intervals {
		logs[i] = math.Log(t/mean + 0.01) // which is finite at 0
	}
	return stat.Correlation(logs[1:], logs[:len(logs)-1], nil)
}

// calibrated returns the chain with the most merit after calibration. The first is the
// most likely one, and the others are tried only if it still has a miss above the limit.
func calibrated(j *search, chains []*hidden, whole *record, aim target, limit float64) *hidden {
	if chains[0].calibrate(j, aim, limit) < limit {
		return chains[0]
	}
	each(j, chains[1:], func(h *hidden) {
		h.data = whole
		h.improve(j, goal{afford(5e8, h.cost(), 2, 100), 0.01 / float64(whole.length)})
		h.close(j)
		h.calibrate(j, aim, tolerated)
	})
	return leaders(chains, 1, 0)[0]
}
