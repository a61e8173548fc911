package obs

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/schedule"
)

// Validate returns nil if b is a network. Otherwise its error names the field at
// fault, and wraps [ergodic.ErrInvalid].
func (b Broadcast) Validate() error { return prefixed(b.check()) }

func (b Broadcast) check() error {
	nodes := len(b.Channel)
	if nodes == 0 {
		return check.Invalid("Channel is empty")
	}
	if err := check.Length("Sources", len(b.Sources), nodes, "node"); err != nil {
		return err
	}
	channels := len(b.Sources[0])
	if err := cmp.Or(
		check.Method(b.Method, Exact, Mixture, Decomposition),
		check.Shape("Sources", b.Sources, nodes, channels),
		check.Channels(b.Channel, channels),
		check.Routing(b.Routing, nodes),
		b.checkBuffers(nodes, channels),
		check.Shape("Schedule.Start", b.Schedule.Start, nodes, channels),
	); err != nil {
		return err
	}
	for i, sources := range b.Sources {
		for c, source := range sources {
			if err := source.Validate(); err != nil {
				return fmt.Errorf("Sources[%d][%d]: %w", i, c, err)
			}
			if slices.Max(b.Routing[i]) == 0 && source.Rate() > 0 {
				return check.Invalid(fmt.Sprintf("Routing[%d] is all 0, but Sources[%d][%d] has traffic", i, i, c))
			}
		}
	}
	return schedule.Schedule(b.Schedule).Check()
}

func (b Broadcast) checkBuffers(nodes, channels int) error {
	if len(b.TransmitBuffers) == 0 || b.TransmitBuffer < 0 {
		if err := check.AtLeast("TransmitBuffer", b.TransmitBuffer, 1); err != nil {
			return err
		}
	} else if err := check.Shape("TransmitBuffers", b.TransmitBuffers, nodes, channels); err != nil {
		return err
	}
	for i, row := range b.TransmitBuffers {
		for c, size := range row {
			if b.TransmitCapacity(i, c) < 1 {
				return check.AtLeast(fmt.Sprintf("TransmitBuffers[%d][%d]", i, c), size, 1)
			}
		}
	}
	if len(b.ReceiveBuffers) == 0 || b.ReceiveBuffer < 0 {
		return check.AtLeast("ReceiveBuffer", b.ReceiveBuffer, 1)
	}
	for j, size := range b.ReceiveBuffers {
		if b.ReceiveCapacity(j) < 1 {
			return check.AtLeast(fmt.Sprintf("ReceiveBuffers[%d]", j), size, 1)
		}
	}
	return check.Length("ReceiveBuffers", len(b.ReceiveBuffers), nodes, "node")
}
