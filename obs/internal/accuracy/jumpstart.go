package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

func jumpstart(ctx context.Context) (*table, error) {
	t := newTable("Wait", "Error of Throughput", "Worst error of UserWait")
	var s switches
	for _, c := range []struct {
		name    string
		model   obs.JumpStart
		methods []obs.Method
	}{
		{"small", s.small(), []obs.Method{obs.Exact, obs.HAM, obs.LargeW}},
		{"saturated", s.saturated(), []obs.Method{obs.HAM, obs.LargeW}},
		{"figure 10, c² = 1", s.alike(1, false), []obs.Method{obs.Marie, obs.HAM}},
		{"figure 10, c² = 100", s.alike(100, false), []obs.Method{obs.Marie, obs.HAM}},
		{"figure 13, c² = 1", s.alike(1, true), []obs.Method{obs.Marie, obs.LargeW}},
		{"figure 13, c² = 100", s.alike(100, true), []obs.Method{obs.Marie, obs.LargeW}},
		{"figure 16", s.unlikeBursts(), []obs.Method{obs.HAM}},
		{"figure 18", s.hotPorts(2, 0.1), []obs.Method{obs.Marie, obs.LargeW}},
		{"figure 18", s.hotPorts(32, 0.1), []obs.Method{obs.Marie, obs.LargeW}},
		{"figure 20, 1/ω = 100", s.hotPorts(2, 0.01), []obs.Method{obs.Marie, obs.LargeW}},
		{"figure 20, 1/ω = 100", s.hotPorts(32, 0.01), []obs.Method{obs.LargeW}},
		{"figure 21", s.unlikeUsers(2), []obs.Method{obs.HAM, obs.LargeW}},
		{"figure 21", s.unlikeUsers(32), []obs.Method{obs.LargeW}},
	} {
		if s.err != nil {
			return nil, s.err
		}
		name := fmt.Sprintf("%s, W = %d", c.name, c.model.Wavelengths)
		truth, err := sim.JumpStart(ctx, c.model, t.plan(), nil)
		if err := settled(truth.Run, err); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		for _, c.model.Method = range append([]obs.Method{""}, c.methods...) {
			got, err := c.model.Solve(ctx, nil)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			if c.model.Method == "" && slices.Contains(c.methods, got.Method) {
				continue // it gets its row by name
			}
			var users []comparison
			for g, wait := range got.UserWait {
				users = append(users, comparison{wait, truth.UserWait[g]})
			}
			worst := slices.MaxFunc(users, func(a, b comparison) int { return cmp.Compare(a.miss(), b.miss()) })
			t.add(name, got.Method, got.Notes, comparison{got.Wait, truth.Wait}, comparison{got.Throughput, truth.Throughput}, worst)
		}
	}
	return t, nil
}

// switches builds the switches of Xu and Perros, section 9, and keeps the first
// error.
type switches struct{ err error }

func (s *switches) source(source obs.BurstSource, err error) obs.BurstSource {
	s.err = cmp.Or(s.err, err)
	return source
}

// routing returns the routing in which the last few ports get the share hot each.
func routing(ports, few int, hot float64) []float64 {
	cold := (1 - float64(few)*hot) / float64(ports-few)
	return append(slices.Repeat([]float64{cold}, ports-few), slices.Repeat([]float64{hot}, few)...)
}

// small is ours, and small enough for the exact chain.
func (s *switches) small() obs.JumpStart {
	return obs.JumpStart{Wavelengths: 2, Converters: true, RetryRate: 1, Users: []obs.UserGroup{
		{Count: 2, Source: s.source(obs.SourceFromLoad(0.6, 1, 10, 0.8)), Routing: []float64{0.7, 0.3}},
		{Count: 1, Source: s.source(obs.SourceFromLoad(0.3, 2, 1, 1)), Routing: []float64{0.2, 0.8}},
	}}
}

// saturated is ours too, and is hard on HAM.
func (s *switches) saturated() obs.JumpStart {
	return obs.JumpStart{Wavelengths: 4, Converters: true, RetryRate: 1, Users: []obs.UserGroup{
		{Count: 8, Source: s.source(obs.SourceFromLoad(0.99, 1, 1, 1)), Routing: []float64{1, 0}},
		{Count: 8, Source: s.source(obs.SourceFromLoad(0.01, 1, 1, 1)), Routing: []float64{0.5, 0.5}},
	}}
}

func (s *switches) alike(scv float64, converters bool) obs.JumpStart {
	return obs.JumpStart{Wavelengths: 32, Converters: converters, RetryRate: 1, Users: []obs.UserGroup{
		{Count: 15, Source: s.source(obs.SourceFromSCV(1/1.2, 1, scv, 0.99)), Routing: routing(16, 1, 0.1)},
	}}
}

func (s *switches) unlikeBursts() obs.JumpStart {
	m := obs.JumpStart{Wavelengths: 32, RetryRate: 1}
	for user := range 16 {
		source := s.source(obs.SourceFromLoad(0.3, 1, 100, 0.1+0.05*float64(user)))
		m.Users = append(m.Users, obs.UserGroup{Count: 1, Source: source, Routing: routing(16, 1, 0.1)})
	}
	return m
}

func (s *switches) hotPorts(wavelengths int, retryRate float64) obs.JumpStart {
	return obs.JumpStart{Wavelengths: wavelengths, Converters: true, RetryRate: retryRate, Users: []obs.UserGroup{
		{Count: 8, Source: s.source(obs.SourceFromLoad(0.9, 1, 100, 0.9)), Routing: routing(10, 2, 0.3)},
	}}
}

// unlikeUsers has the users of Table 3.
func (s *switches) unlikeUsers(wavelengths int) obs.JumpStart {
	m := obs.JumpStart{Wavelengths: wavelengths, Converters: true, RetryRate: 0.1}
	for user := range 8 {
		n := float64(user + 1)
		source := s.source(obs.SourceFromLoad(n/10, n, 10*n, n/10))
		m.Users = append(m.Users, obs.UserGroup{Count: 1, Source: source, Routing: routing(10, 2, float64(user/2+1)/10)})
	}
	return m
}
