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
	if err := (quarry{shovels: 2, haul: 14, fleet: 16}).report(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// trucks  tonnes/h  if exponential  wait to load  wait to tip  cost/tonne
	//      2       536             540       0.0 min      0.3 min        4.10
	//      4      1033            1055       0.2 min      0.8 min        2.52
	//      6      1477            1518       0.6 min      1.4 min        2.03
	//      8      1851            1908       1.3 min      2.1 min        1.84
	//     10      2139            2211       2.5 min      2.8 min        1.78
	//     12      2333            2422       4.3 min      3.4 min        1.80
	//     14      2442            2553       6.8 min      4.1 min        1.88
	//     16      2498            2627       9.9 min      4.7 min        2.00
	//
	// The cheapest of these fleets has 10 trucks.
}

func TestBadQuarries(t *testing.T) {
	for want, q := range map[string]quarry{
		"the fleet is 0": {shovels: 1},
		"servers is 0":   {fleet: 2},
		"is -1":          {shovels: 1, fleet: 2, haul: -1},
	} {
		assert.ErrorContains(t, q.report(t.Context(), io.Discard), want)
	}
}
