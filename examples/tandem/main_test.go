package main

import (
	"context"
	"io"
	"log"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
)

// At so light a load the queues are nearly M/M/1, with a mean length of 1.
func Example() {
	if err := (line{queues: 2, capacity: 50, load: 0.5}).report(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 2601 states, solved by the sparse method
	//
	// queue  mean length       full
	//     1       1.0000  4.441e-16
	//     2       1.0000  5.712e-16
	//
	// From empty, the first queue fills after a mean time of 4.5036e+15.
}

func TestBadLines(t *testing.T) {
	for want, l := range map[string]line{"queues is 7": {7, 1, 1}, "capacity is 0": {1, 0, 1}, "load is 0": {1, 1, 0}} {
		assert.ErrorContains(t, l.report(t.Context(), io.Discard), want)
	}
}
