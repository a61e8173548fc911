package check

import (
	"fmt"
	"slices"
)

// Length checks that a field has one element for each of want things.
func Length(field string, length, want int, thing string) error {
	if length == want {
		return nil
	}
	return Invalid(fmt.Sprintf("%s has %d elements, and needs one for each %s (%d)", field, length, thing, want))
}

// Shape checks that a table has a row for each node and a column for each channel,
// and that those numbers make a broadcast network.
func Shape[T any](field string, table [][]T, nodes, channels int) error {
	if err := Length(field, len(table), nodes, "node"); err != nil {
		return err
	}
	if channels < 1 || channels > nodes {
		return Invalid(fmt.Sprintf("%s has %d channels, and needs from 1 to the number of nodes (%d)", field, channels, nodes))
	}
	for i, row := range table {
		if len(row) != channels {
			return Length(fmt.Sprintf("%s[%d]", field, i), len(row), channels, "channel")
		}
	}
	return nil
}

// Channels checks that each node listens to one of so many channels.
func Channels(channel []int, channels int) error {
	for j, c := range channel {
		if c < 0 || c >= channels {
			return Invalid(fmt.Sprintf("Channel[%d] is %d, and the channels are 0 to %d", j, c, channels-1))
		}
	}
	return nil
}

// Routing checks that each node has a distribution over the nodes, or a row of zeros.
func Routing(routing [][]float64, nodes int) error {
	if err := Length("Routing", len(routing), nodes, "node"); err != nil {
		return err
	}
	for i, row := range routing {
		if len(row) != nodes {
			return Length(fmt.Sprintf("Routing[%d]", i), len(row), nodes, "node")
		}
		if slices.ContainsFunc(row, func(p float64) bool { return p != 0 }) {
			if err := Distribution(fmt.Sprintf("Routing[%d]", i), row); err != nil {
				return err
			}
		}
	}
	return nil
}
