package main

import (
	"context"
	"io"
	"log"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
)

func Example() {
	if err := (workload{rate: 12, alone: 2, slowdown: 0.05, target: 14}).report(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// replicas  batch limit  p99 wait  p99 latency
	//        1         none
	//        2         none
	//        3         none
	//        4           12    3.69 s      13.64 s
	//        5            8    6.70 s      13.65 s
	//        6            7    5.07 s      12.41 s
}

func TestBadWorkload(t *testing.T) {
	assert.ErrorContains(t, workload{rate: -1, alone: 2}.report(t.Context(), io.Discard), "rate is -1")
}
