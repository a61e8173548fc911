package closednet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/internal/job"
)

// notes returns the reasons to distrust an approximate solution of m. The limits are
// those within which the methods were good on the random networks of docs/accuracy.md.
// Each reason is given once, for the first station to which it applies.
func (s *Solution) notes(m model) string {
	var notes []string
	note := func(applies func(n node, at Measures) string) {
		for _, n := range m.nodes {
			if n.kind == delay {
				continue
			}
			if reason := applies(n, s.Stations[n.station]); reason != "" {
				notes = append(notes, fmt.Sprintf("Stations[%d] %s.", n.station, reason))
				return
			}
		}
	}
	if s.Method == Linearizer {
		note(func(n node, at Measures) string {
			switch {
			case at.Utilization > 1.01:
				return fmt.Sprintf("has a utilization of %.3g, which is impossible: method %q has failed here", at.Utilization, s.Method)
			case n.kind == loss || n.kind == dependent:
				return fmt.Sprintf("is of a kind on which the error of method %q has not been measured", s.Method)
			}
			return ""
		})
		return strings.Join(notes, "\n")
	}
	classes := len(m.pop) > 1
	note(func(n node, at Measures) string {
		switch {
		case at.Utilization > 1+job.Slack:
			return fmt.Sprintf("has a utilization of %.3g, which is impossible: method %q has failed here", at.Utilization, s.Method)
		case classes && (at.Utilization > 0.9 || at.Utilization > 0.75 && n.kind == retrial):
			return fmt.Sprintf("is shared by several classes at a utilization of %.2g, where a class's measures can be off by a third", at.Utilization)
		}
		return ""
	})
	note(func(n node, at Measures) string {
		if tries := n.retry * (at.ResponseTime - at.Wait); n.kind == retrial && tries < 0.999 {
			return fmt.Sprintf("has slow retries, %.2g in a mean service time, with which the measures can be off by half", tries)
		}
		return ""
	})
	note(func(n node, _ Measures) string {
		least, most := n.variation()
		switch {
		case s.Method == SingleClass && n.servers < 16 && (classes || least < 1-job.Slack || most > 1+job.Slack):
			return fmt.Sprintf("has fewer than 16 servers, and method %q can then be off by half", s.Method)
		case most > 30*(1+job.Slack) || most > 4*(1+job.Slack) && s.Method == SingleClass:
			return fmt.Sprintf("has service times with a squared coefficient of variation of %.3g, beyond those for which method %q was measured to be good", most, s.Method)
		}
		return ""
	})
	note(func(n node, _ Measures) string {
		times := slices.DeleteFunc(slices.Clone(n.times), func(t float64) bool { return t == 0 })
		if spread := slices.Max(times) / slices.Min(times); spread > 16 || spread > 4 && s.Method == Tagged {
			return fmt.Sprintf("serves one class %.3g times as long as another, and method %q can then be off by a third", spread, s.Method)
		}
		return ""
	})
	note(func(n node, _ Measures) string {
		if n.kind == custom || classes && (n.kind == loss || n.kind == dependent) {
			return fmt.Sprintf("is of a kind on which the error of method %q has not been measured", s.Method)
		}
		return ""
	})
	return strings.Join(notes, "\n")
}

// variation returns the least and the greatest squared coefficient of variation of
// the service times at n. Those that are given by their means count as exponential.
func (n node) variation() (least, most float64) {
	least, most = 1, 1
	for _, s := range n.service {
		if len(s.exit) > 0 {
			least, most = min(least, s.scv), max(most, s.scv)
		}
	}
	return least, most
}
