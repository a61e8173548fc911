package main

// This file holds models of many dimensions. They are among the standard benchmarks of
// probabilistic model checkers.

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// A cell of the Kanban line counts its parts.
type cell struct{ machine, rework, done uint8 }

type line [4]cell

// kanban is the line of Ciardo and Tilgner (1996): four cells with so many cards each.
// Cell 0 feeds cells 1 and 2 at once, and they feed cell 3 at once. A part is
// machined, and then is done or needs rework. The answer is the throughput.
func kanban(cards int) model[line] {
	room := func(c cell) bool { return int(c.machine+c.rework+c.done) < cards }
	speed := [4]float64{1.2, 1.4, 1.3, 1.1}
	return model[line]{
		rule: func(s line, to func(line, float64)) {
			for k, c := range s {
				t := s
				if c.machine > 0 {
					t[k] = cell{c.machine - 1, c.rework + 1, c.done}
					to(t, 0.3*speed[k])
					t[k] = cell{c.machine - 1, c.rework, c.done + 1}
					to(t, 0.7*speed[k])
				}
				if c.rework > 0 {
					t[k] = cell{c.machine + 1, c.rework - 1, c.done}
					to(t, 0.3)
				}
			}
			if t := s; room(s[0]) {
				t[0].machine++
				to(t, 1)
			}
			if t := s; s[0].done > 0 && room(s[1]) && room(s[2]) {
				t[0].done--
				t[1].machine++
				t[2].machine++
				to(t, 0.4)
			}
			if t := s; s[1].done > 0 && s[2].done > 0 && room(s[3]) {
				t[1].done--
				t[2].done--
				t[3].machine++
				to(t, 0.5)
			}
			if t := s; s[3].done > 0 {
				t[3].done--
				to(t, 0.9)
			}
		},
		reward: func(s line) float64 { return indicator(room(s[0])) },
	}
}

type ring struct {
	full    uint32 // a bit for each station
	at      uint8
	serving bool
}

// polling is the cyclic server of Ibe and Trivedi (1990), with n stations of one
// place. The answer is the probability that station 0 waits.
func polling(n int) model[ring] {
	return model[ring]{
		rule: func(s ring, to func(ring, float64)) {
			for k := range n {
				to(ring{s.full | 1<<k, s.at, s.serving}, 1/float64(n))
			}
			next := (s.at + 1) % uint8(n)
			switch here := uint32(1) << s.at; {
			case s.serving:
				to(ring{s.full &^ here, next, false}, 1)
			case s.full&here != 0:
				to(ring{s.full, s.at, true}, 200)
			default:
				to(ring{s.full, next, false}, 200)
			}
		},
		reward: func(s ring) float64 { return indicator(s.full&1 != 0 && (!s.serving || s.at != 0)) },
	}
}

// pollingFirst asks for the probability that station 0 is served before station 1.
func pollingFirst(n int) model[ring] {
	m := polling(n)
	m.target = func(s ring) bool { return s.serving && s.at == 0 }
	m.avoid = func(s ring) bool { return s.serving && s.at == 1 }
	return m
}

// site counts what is broken: workstations on either side, the two switches and the
// backbone. repair is 1 more than the kind under repair, or 0.
type site struct {
	down   [5]uint16
	repair uint16
}

// connected reports whether so many working stations can reach each other.
func (s site) connected(n, wanted int) bool {
	left, right := n-int(s.down[0]), n-int(s.down[1])
	return s.down[2] == 0 && left >= wanted || s.down[3] == 0 && right >= wanted ||
		s.down[2]+s.down[3]+s.down[4] == 0 && left+right >= wanted
}

// cluster is the pair of workstation clusters of Haverkort, Hermanns and Katoen
// (2000), n stations each, with one repairer. The answer is the share of time in
// which n stations are connected.
func cluster(n int) model[site] {
	count := [5]int{n, n, 1, 1, 1}
	life, mend := [5]float64{500, 500, 4000, 4000, 5000}, [5]float64{0.5, 0.5, 4, 4, 8}
	return model[site]{
		rule: func(s site, to func(site, float64)) {
			for k := range 5 {
				t := s
				t.down[k]++
				to(t, float64(count[k]-int(s.down[k]))/life[k])
				switch t = s; {
				case s.repair == 0 && s.down[k] > 0:
					t.repair = uint16(k + 1)
					to(t, 10)
				case int(s.repair) == k+1:
					t.repair = 0
					t.down[k]--
					to(t, 1/mend[k])
				}
			}
		},
		reward: func(s site) float64 { return indicator(s.connected(n, n)) },
	}
}
