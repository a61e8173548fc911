package obs_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
)

// Sixteen nodes share four channels, as in section 5 of the paper. Receiver 0 gets a
// tenth of the traffic, and a channel to itself.
func ExampleBroadcast() {
	source := dph.MMBP{P: [][]float64{{0.92, 0.08}, {0.2, 0.8}}, Arrival: []float64{0.02, 0.4}}
	share := append([]float64{0.1}, slices.Repeat([]float64{0.06}, 15)...)
	network := obs.Broadcast{Routing: slices.Repeat([][]float64{share}, 16), TransmitBuffer: 10, ReceiveBuffer: 10}

	var err error
	if network.Channel, err = obs.AssignReceivers(share, 4, 0); err != nil {
		log.Fatal(err)
	}
	if network.Sources, err = obs.SplitSources(slices.Repeat([]dph.MMBP{source}, 16), network.Routing, network.Channel); err != nil {
		log.Fatal(err)
	}
	if network.Schedule, err = obs.NewSchedule(slices.Repeat([][]int{{2, 2, 2, 2}}, 16), 4); err != nil {
		log.Fatal(err)
	}
	result, err := network.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	queue := result.Transmit[0][1]
	fmt.Printf("node 0, channel 1: loss %.2e, delay %.2f slots\n", queue.Loss, queue.Delay)
	fmt.Printf("receiver 0: loss %.2e by %s (exact: %v)\n", result.ReceiveLoss[0], result.Method, result.Exact)
	// Output:
	// node 0, channel 1: loss 1.96e-10, delay 4.79 slots
	// receiver 0: loss 9.20e-11 by mixture (exact: false)
}

// With bursty sources the decomposition is far too optimistic. A network this small
// is solved exactly if Method is left empty.
func ExampleBroadcast_exact() {
	bursty := dph.MMBP{P: [][]float64{{0.98, 0.02}, {0.05, 0.95}}, Arrival: []float64{0, 0.9}}
	network := obs.Broadcast{
		Channel:        []int{0, 0},
		Routing:        [][]float64{{1, 0}, {1, 0}},
		Sources:        [][]dph.MMBP{{bursty}, {bursty}},
		TransmitBuffer: 3,
		ReceiveBuffer:  6,
		Schedule:       obs.Schedule{FrameSlots: 1, Start: [][]int{{0}, {1}}, Length: [][]int{{1}, {1}}},
	}
	for _, network.Method = range []obs.Method{obs.Decomposition, ""} {
		result, err := network.Solve(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.2e by %s\n", result.ReceiveLoss[0], result.Method)
	}
	// Output:
	// 2.33e-05 by decomposition
	// 8.41e-02 by exact
}

// Three nodes want these numbers of service slots on two channels, and take one
// service slot to tune.
func ExampleSchedule() {
	schedule, err := obs.NewSchedule([][]int{{2, 1}, {1, 3}, {2, 2}}, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(schedule.FrameSlots, "arrival slots,", schedule.ServiceSlots(), "service slots, starts", schedule.Start)

	schedule.Tuning = 2
	fmt.Println(schedule.Validate())
	schedule.Length[0][0] = 3
	fmt.Println(schedule.Validate())
	// Output:
	// 6 arrival slots, 9 service slots, starts [[0 3] [2 4] [3 7]]
	// obs: Schedule: node 0 lacks time to tune from channel 0 to channel 1: the gap is 1, and Tuning is 2
	// obs: Schedule: the blocks of node 0 on channel 0 (start 0, length 3) and of node 1 on channel 0 (start 2, length 1) collide in service slot 2
}

func ExampleAssignReceivers() {
	load := []float64{0.1, 0.4, 0.2, 0.1, 0.2}
	fmt.Println(obs.AssignReceivers(load, 2))
	fmt.Println(obs.AssignReceivers(load, 3, 0))
	// Output:
	// [0 0 1 1 1] <nil>
	// [0 1 2 1 2] <nil>
}
