package chainio_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ergodic/ergodic/dtmc/chainio"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// A table as a spreadsheet in Germany saves it.
func ExampleRead() {
	const sheet = `Weather, from one day to the next;;;
;;;
;sunny;cloudy;rainy
sunny;70%;20%;10%
cloudy;30%;40%;30%
rainy;12,5%;37,5%;50%
`
	ctx := context.Background()
	file, err := chainio.Read(ctx, strings.NewReader(sheet), chainio.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	chain, err := file.DTMC()
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	for i := range file.Len() {
		fmt.Printf("%s %.4f\n", file.Name(i), pi.Prob(i))
	}
	// Output:
	// sunny 0.4213
	// cloudy 0.3090
	// rainy 0.2697
}

// Counts of observed moves become probabilities.
func ExampleOptions() {
	const counts = "from,to,count\nup,up,96\nup,down,4\ndown,up,3\ndown,down,1\n"
	file, err := chainio.Read(context.Background(), strings.NewReader(counts), chainio.Options{Normalize: true}, nil)
	if err != nil {
		log.Fatal(err)
	}
	down, _ := file.Index("down")
	for to, p := range file.Moves(down) {
		fmt.Println(file.Name(to), p)
	}
	// Output:
	// up 0.75
	// down 0.25
}

func ExampleChain_Write() {
	ctx := context.Background()
	chain, err := ctmc.Explore(ctx, "up", func(s string, to func(string, float64)) {
		if s == "up" {
			to("down", 0.01)
		} else {
			to("up", 2)
		}
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	file, err := chainio.FromCTMC(chain, func(s string) string { return s })
	if err != nil {
		log.Fatal(err)
	}
	for _, format := range []chainio.Format{chainio.CSVMatrix, chainio.PRISM} {
		if err := file.Write(ctx, os.Stdout, format, nil); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// rate,up,down
	// up,-0.01,0.01
	// down,2,-2
	// # Transitions (CTMC)
	// 2 2
	// 0 1 0.01
	// 1 0 2
}

func ExampleParseError() {
	_, err := chainio.Read(context.Background(), strings.NewReader("dtmc\n0 1 1\n1 0 one\n"), chainio.Options{}, nil)
	var parse *chainio.ParseError
	if errors.As(err, &parse) {
		fmt.Println(parse.Line, parse.Cause)
	}
	// Output: 3 "one" is not a number
}

// PRISM's combined export has labels and rewards after the transitions. For separate
// files, use ReadFile with Options.Companions.
func ExampleChain_Target() {
	const export = `# Transitions (DTMC)
2 3
0 0 3/4
0 1 1/4
1 1 1
# Labels
0="init" 1="done"
0: 0
1: 1
# Reward structure "cost"
# State rewards
2 1
0 5
`
	ctx := context.Background()
	file, err := chainio.Read(ctx, strings.NewReader(export), chainio.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(file)
	done, err1 := file.Target("done")
	cost, err2 := file.Reward("cost")
	chain, err3 := file.DTMC()
	if err := errors.Join(err1, err2, err3); err != nil {
		log.Fatal(err)
	}
	total, err := chain.Rewards(ctx, done, cost, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean cost until done: %.4g\n", total.From(0))
	// Output:
	// chain of 2 states and 3 moves, with probabilities; labels "done", "init"; rewards "cost"
	// mean cost until done: 20
}

// A table of observations is recognised by its headings, and the chain is estimated from
// the moves in it.
func ExampleRead_panel() {
	const visits = `patient,year,status
1,2020,well
1,2021,ill
1,2022,well
2,2020,well
2,2021,well
`
	file, err := chainio.Read(context.Background(), strings.NewReader(visits), chainio.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for i := range file.Len() {
		for j, prob := range file.Moves(i) {
			fmt.Println(file.Name(i), "to", file.Name(j), prob)
		}
	}
	// Output:
	// well to well 0.5
	// well to ill 0.5
	// ill to well 1
}

// A label names a set of states, so that a model checker can be asked about it.
func ExampleChain_WithLabel() {
	ctx := context.Background()
	file, err := chainio.Read(ctx, strings.NewReader("0.9,0.1\n0.5,0.5\n"), chainio.Options{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	file, err = file.WithLabel("down", func(state int) bool { return state == 1 })
	if err != nil {
		log.Fatal(err)
	}
	if err := file.Write(ctx, os.Stdout, chainio.PRISMLabels, nil); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0="init" 1="deadlock" 2="down"
	// 0: 0
	// 1: 2
}
