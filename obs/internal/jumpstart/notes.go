package jumpstart

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/closednet"
)

// manyServers is the fewest wavelengths on which the single-class method is good.
const manyServers = 16

// misfit returns why no approximation is known to be within 5% on the switch, or "".
// The limits are those of the random switches in docs/accuracy.md.
func (s Switch) misfit() string {
	switch k := s.Kinds[0]; {
	case len(s.Kinds) > 1:
		return "The users are not all alike, and one user's wait can then be off by a factor of 2 or more"
	case k.SCV >= 2:
		return fmt.Sprintf("The lengths of bursts vary much (their squared coefficient of variation is %.3g), and the wait can then be off by half or more", k.SCV)
	case s.RetryRate*k.Mean < 0.999:
		return fmt.Sprintf("Retries are slow (%.2g in a mean burst), and the wait can then be too high by half or more", s.RetryRate*k.Mean)
	case k.Count < 8 || k.load() > 0.851 || k.load() > 0.701 && slices.Max(k.Routing) > 0.251:
		return "The users are few or heavily loaded, and the wait can then be 15% too high"
	}
	return ""
}

// Notes returns the reasons to distrust a solution of the switch's network that is not
// exact, one on each line.
func (s Switch) Notes(sol *closednet.Solution) string {
	if sol.Method == closednet.Simulation {
		return simulationNotes(sol)
	}
	var notes []string
	if most := busiest(sol); most > 1+1e-9 {
		notes = append(notes, fmt.Sprintf("A port has a utilization of %.3g, which is impossible: the method has failed here.", most))
	}
	switch misfit := s.misfit(); {
	case misfit != "":
		notes = append(notes, misfit+".")
	case sol.Method == closednet.SingleClass && len(s.Kinds[0].Rate) > 1 && (s.Servers < manyServers || busiest(sol) < 0.9):
		notes = append(notes, "The method takes all bursts to be exponential. Unless a port of 16 or more wavelengths is nearly saturated, the wait can be 15% too low.")
	}
	return strings.Join(notes, "\n")
}

func simulationNotes(sol *closednet.Solution) string {
	const remedy = " For a longer run, solve the switch's Network with a larger Plan."
	var notes []string
	if strings.Contains(sol.Notes, "too narrow") {
		notes = append(notes, "The simulation was too short for the switch to settle, so its half-widths may be too narrow."+remedy)
	}
	if wait, width := Wait(sol); width > 0.05*wait {
		notes = append(notes, fmt.Sprintf("Wait is known only to within %.3g%%.", 100*width/wait)+remedy)
	}
	for group, class := range sol.Classes {
		switch wait, width := classWait(class), sol.HalfWidths.Classes[group].CycleTime; {
		case width == 0:
			return strings.Join(append(notes, fmt.Sprintf("No burst of Users[%d] was seen to wait, so its wait is at best a rough approximation.", group)), "\n")
		case width > 0.1*wait && len(sol.Classes) > 1:
			return strings.Join(append(notes, fmt.Sprintf("UserWait[%d] is known only to within %.3g%%.", group, 100*width/wait)+remedy), "\n")
		}
	}
	return strings.Join(notes, "\n")
}
