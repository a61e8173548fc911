package sim

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
)

// JumpStartResult holds estimates of the measures of [obs.JumpStartResult]. With
// DropRejected no wait is ever observed, and without it no loss.
type JumpStartResult struct {
	Throughput, Utilization, Wait, Loss Estimate

	// The same for one user of each group, in the order of Users.
	UserThroughput, UserWait, UserLoss []Estimate

	// The same for each output port.
	PortThroughput, PortUtilization, PortWait, PortLoss []Estimate

	Run Run
}

// The tallies of the whole switch. Each group has the same after them, and then
// each port.
const (
	jumpstartThroughput = iota
	jumpstartBusy
	jumpstartWait
	jumpstartLoss
	jumpstartMeasures
)

// JumpStart simulates an ingress switch with every source of every user, and
// ignores the model's Method. Plan.Precision applies to Throughput and to Wait, or
// with DropRejected to Loss. An event is a setup message or the end of a burst,
// and takes O(log NW) time.
func JumpStart(ctx context.Context, model obs.JumpStart, plan Plan, settings *ergodic.Settings) (JumpStartResult, error) {
	if err := model.Validate(); err != nil {
		return JumpStartResult{}, err
	}
	layout, err := newJumpstartLayout(model)
	if err != nil {
		return JumpStartResult{}, err
	}
	groups, ports, w := len(model.Users), layout.ports, float64(model.Wavelengths)
	e := experiment{
		measures: jumpstartMeasures * (1 + groups + ports), watched: []int{jumpstartThroughput},
		warmUp: layout.warmUp, bytes: layout.sources*(calendarBytes+48) + 8*float64(ports)*float64(layout.pools) + 64*float64(groups+ports),
		start: layout.start,
	}
	switch {
	case layout.sources == w: // a lone user is never refused
	case model.DropRejected:
		e.watched = append(e.watched, jumpstartLoss)
	default:
		e.watched = append(e.watched, jumpstartWait)
	}
	got, run, err := e.run(ctx, plan, settings)
	if err != nil {
		return JumpStartResult{}, err
	}
	res := JumpStartResult{
		Throughput: got[jumpstartThroughput].times(1 / layout.unit), Utilization: got[jumpstartBusy].times(1 / (w * float64(ports))),
		Wait: got[jumpstartWait].times(layout.unit), Loss: got[jumpstartLoss], Run: run,
	}
	for _, group := range model.Users {
		got = got[jumpstartMeasures:]
		res.UserThroughput = append(res.UserThroughput, got[jumpstartThroughput].times(1/layout.unit/float64(group.Count)))
		res.UserWait, res.UserLoss = append(res.UserWait, got[jumpstartWait].times(layout.unit)), append(res.UserLoss, got[jumpstartLoss])
	}
	for range ports {
		got = got[jumpstartMeasures:]
		res.PortThroughput = append(res.PortThroughput, got[jumpstartThroughput].times(1/layout.unit))
		res.PortUtilization = append(res.PortUtilization, got[jumpstartBusy].times(1/w))
		res.PortWait, res.PortLoss = append(res.PortWait, got[jumpstartWait].times(layout.unit)), append(res.PortLoss, got[jumpstartLoss])
	}
	return res, nil
}

// jumpstartLayout is what the replications of a switch share.
//
// The wavelengths of a port form pools, and a source can use any wavelength of
// its pool. With converters there is one pool, and without them one for each
// wavelength.
type jumpstartLayout struct {
	unit            float64 // of time: the mean burst of the first group
	delay           float64 // mean time before a retry
	drop            bool
	groups          []jumpstartGroup
	ports           int
	pools, poolSize int
	sources, warmUp float64
}

type jumpstartGroup struct {
	users             int
	idle, short, long float64 // mean times
	shortProb         float64
	routing           choice
}

func newJumpstartLayout(model obs.JumpStart) (*jumpstartLayout, error) {
	l := &jumpstartLayout{
		unit: model.Users[0].Source.MeanBurst(), drop: model.DropRejected,
		ports: len(model.Users[0].Routing), pools: model.Wavelengths, poolSize: 1,
	}
	if model.Converters {
		l.pools, l.poolSize = 1, model.Wavelengths
	}
	var retries float64 // in a unit of time, by a source that waits
	if !l.drop {
		retries = model.RetryRate * l.unit
		l.delay = 1 / retries
		if err := checkTime("RetryRate", l.delay); err != nil {
			return nil, err
		}
	}
	var events, slowest float64 // in a unit of time, and the longest memory
	for i, group := range model.Users {
		s := group.Source
		g := jumpstartGroup{
			users: group.Count, idle: 1 / (s.IdleRate * l.unit), short: 1 / (s.ShortRate * l.unit), long: 1 / (s.LongRate * l.unit),
			shortProb: s.ShortProb, routing: newChoice(group.Routing),
		}
		switch s.ShortProb { // a kind of burst that never comes must not count
		case 0:
			g.short = g.long
		case 1:
			g.long = g.short
		}
		name := fmt.Sprintf("Users[%d].Source", i)
		if err := cmp.Or(checkTime(name, g.idle), checkTime(name, g.short), checkTime(name, g.long)); err != nil {
			return nil, err
		}
		sources, burst := float64(group.Count)*float64(model.Wavelengths), s.MeanBurst()/l.unit
		refusals := retries * min(1, 2*burst/g.idle)
		if l.drop {
			refusals = 1 / g.idle
		}
		l.groups, l.sources = append(l.groups, g), l.sources+sources
		events, slowest = events+sources*max(2/(g.idle+burst), refusals), max(slowest, min(g.idle, burst+l.delay), g.short, g.long, l.delay)
	}
	l.warmUp = l.sources + relaxations*slowest*events
	return l, nil
}

// jumpstartSwitch is one replication. Each source has one event in the calendar.
type jumpstartSwitch struct {
	*jumpstartLayout
	r       *rand.Rand
	now     float64
	due     calendar
	sources []jumpstartSource
	started int   // sources whose first idle time has been drawn
	inUse   []int // wavelengths of each pool of each port
	counts  []jumpstartCounts
}

type jumpstartSource struct {
	group, pool, port int
	time              float64 // waited so far, or the length of its burst
	state             jumpstartState
}

type jumpstartState int8

const (
	jumpstartIdle jumpstartState = iota
	jumpstartWaiting
	jumpstartSending
)

// jumpstartCounts is what one group, or one port, has seen.
type jumpstartCounts struct {
	carried, delayed, dropped, finished int64
	waited, sent                        float64
}

func (l *jumpstartLayout) start(r *rand.Rand) replication {
	n := int(l.sources)
	s := &jumpstartSwitch{
		jumpstartLayout: l, r: r, due: newCalendar(n), sources: make([]jumpstartSource, 0, n),
		inUse: make([]int, l.ports*l.pools), counts: make([]jumpstartCounts, len(l.groups)+l.ports),
	}
	for g, group := range l.groups {
		for i := range group.users * l.pools * l.poolSize {
			s.sources = append(s.sources, jumpstartSource{group: g, pool: i % l.pools})
		}
	}
	return s
}

func (s *jumpstartSwitch) advance(events int, tallies []tally) int {
	began := s.now
	for range events {
		if s.started < len(s.sources) {
			s.rest(s.started)
			s.started++
			continue
		}
		var i int
		s.now, i = s.due.next()
		switch source := &s.sources[i]; source.state {
		case jumpstartIdle:
			source.port, source.time = s.groups[source.group].routing.draw(s.r), 0
			s.setup(i)
		case jumpstartWaiting:
			s.setup(i)
		default:
			s.inUse[source.port*s.pools+source.pool]--
			port := &s.counts[len(s.groups)+source.port]
			port.finished++
			port.sent += source.time
			s.rest(i)
		}
	}
	for i, c := range s.counts {
		c.record(tallies[jumpstartMeasures*(1+i):], s.now-began)
		if i >= len(s.groups) {
			c.record(tallies, 0)
		}
	}
	jumpstartCounts{}.record(tallies, s.now-began)
	clear(s.counts)
	return events
}

// rest makes a source idle.
func (s *jumpstartSwitch) rest(i int) {
	s.sources[i].state = jumpstartIdle
	s.due.set(i, s.now+s.r.ExpFloat64()*s.groups[s.sources[i].group].idle)
}

// setup asks for a wavelength of the source's port.
func (s *jumpstartSwitch) setup(i int) {
	source := &s.sources[i]
	inUse := &s.inUse[source.port*s.pools+source.pool]
	both := [2]*jumpstartCounts{&s.counts[source.group], &s.counts[len(s.groups)+source.port]}
	switch {
	case *inUse < s.poolSize:
		*inUse++
		for _, c := range both {
			c.carried++
			if source.state == jumpstartWaiting {
				c.delayed++
				c.waited += source.time
			}
		}
		group := &s.groups[source.group]
		mean := group.long
		if s.r.Float64() < group.shortProb {
			mean = group.short
		}
		source.state, source.time = jumpstartSending, s.r.ExpFloat64()*mean
		s.due.set(i, s.now+source.time)
	case s.drop:
		for _, c := range both {
			c.dropped++
		}
		s.rest(i)
	default:
		delay := s.r.ExpFloat64() * s.delay
		source.state, source.time = jumpstartWaiting, source.time+delay
		s.due.set(i, s.now+delay)
	}
}

// record adds the counts to the first jumpstartMeasures tallies.
func (c jumpstartCounts) record(tallies []tally, elapsed float64) {
	tallies[jumpstartThroughput].add(float64(c.carried), elapsed, c.carried)
	tallies[jumpstartBusy].add(c.sent, elapsed, c.finished)
	tallies[jumpstartWait].add(c.waited, float64(c.carried), c.delayed)
	tallies[jumpstartLoss].addTrials(c.dropped, c.dropped+c.carried)
}
