package main

import (
	"context"
	"io"
	"log"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
)

// PRISM 4.10 gives a throughput of 0.233071166 on the Kanban model of its benchmark suite.
func Example() {
	if err := (line{cards: 3}).report(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 58400 states, 0.233071 parts per unit of time
	//
	// cell  mean parts  mean stay  no free card
	//    1      2.7221     11.679        0.7669
	//    2      1.9435      8.339        0.3515
	//    3      1.9435      8.339        0.3515
	//    4      1.1525      4.945        0.1211
}

func TestBadLines(t *testing.T) {
	assert.ErrorContains(t, line{0}.report(t.Context(), io.Discard), "cards is 0")
	assert.ErrorContains(t, line{256}.report(t.Context(), io.Discard), "cards is 256")
}
