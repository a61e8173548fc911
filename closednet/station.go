package closednet

import (
	"context"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Station is a place where customers are served. Its zero value is not valid:
// make one with a function of this package.
//
// Those functions take either one service time, which holds for all classes, or
// one for each class: the closed ones, and then the open ones. A time is that of a
// single visit, and is ignored for a class that does not visit. The arguments are
// copied, and [Network.Validate] checks them.
type Station struct {
	kind    kind
	servers int
	retry   float64
	speeds  []float64
	times   []float64
	service []phase.PH
	custom  *Isolator // a pointer, so that copies of a station can be told
}

type kind int

const (
	delay     kind = iota + 1
	queue          // first come, first served, with one exponential time for all
	shared         // processor sharing
	dependent      // load-dependent
	loss
	fcfs // this and the following have no product form
	retrial
	custom
)

// Delay returns a station with a server for every customer, so that nobody
// waits: think time, travel, time between failures. Only the mean times matter.
func Delay(times ...float64) Station {
	return Station{kind: delay, servers: 1, times: slices.Clone(times)}
}

// Queue returns a station whose servers take customers first come, first served,
// for exponential times with the given means. It has a product form if the mean
// is the same for all classes that visit.
func Queue(servers int, times ...float64) Station {
	return Station{kind: fcfs, servers: servers, times: slices.Clone(times)}
}

// PhaseQueue is [Queue] with phase-type service times. It has no product form,
// unless they are all the same exponential.
func PhaseQueue(servers int, service ...phase.PH) Station {
	return Station{kind: fcfs, servers: servers, service: slices.Clone(service)}
}

// ProcessorSharing returns a station whose servers are shared equally by all
// customers present, none of whom gets more than one server. Only the mean times
// matter, and they may differ by class.
func ProcessorSharing(servers int, times ...float64) Station {
	return Station{kind: shared, servers: servers, times: slices.Clone(times)}
}

// LoadDependent returns a station that works at speeds[n-1] while n customers are
// present, and at the last speed with more. They share it equally. The times are
// the mean work of a visit, so with a time of 1 the speeds are service rates.
func LoadDependent(speeds []float64, times ...float64) Station {
	return Station{kind: dependent, servers: 1, speeds: slices.Clone(speeds), times: slices.Clone(times)}
}

// Loss returns a station with no room to wait. A customer who finds all servers
// busy goes on at once, as if served. Only the mean times matter, and they may
// differ by class. A [Delay] and a Loss station make Engset's model.
func Loss(servers int, times ...float64) Station {
	return Station{kind: loss, servers: servers, times: slices.Clone(times)}
}

// Retrial returns a station with an orbit in place of a queue. A customer who
// finds all servers busy tries again after an exponential time with the rate
// retryRate, until one is free. It has no product form.
func Retrial(servers int, retryRate float64, service ...phase.PH) Station {
	return Station{kind: retrial, servers: servers, retry: retryRate, service: slices.Clone(service)}
}

// Custom returns a station of the user's own design, which treats all classes
// alike. It is taken to have no product form. Where a network holds copies of
// the returned value that have equal visits, they are solved once.
func Custom(station Isolator) Station {
	return Station{kind: custom, servers: 1, custom: &station}
}

// Isolator is a station that can be solved on its own, which is all that
// [Marie]'s method asks of it.
type Isolator interface {
	// Isolate solves the station for Poisson arrivals at the rate arrivals[n]
	// while n customers are present, and none once there are len(arrivals). It
	// returns as many positive rates: element n-1 is the mean rate of departures
	// while n customers are present. If p is the distribution of their number,
	// that is arrivals[n-1]·p(n-1)/p(n).
	//
	// A solve calls Isolate from its caller's goroutine alone.
	Isolate(ctx context.Context, arrivals []float64, settings *ergodic.Settings) (departures []float64, err error)
}
