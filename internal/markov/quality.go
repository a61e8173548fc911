package markov

import (
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/transient"
)

// Accuracy has the fields of the public type of that name.
type Accuracy struct {
	Relative, Absolute float64
	Estimated          bool
}

// Quality says how a result was found, and how far it can be trusted.
type Quality struct {
	Method string
	Accuracy
}

func solved(r solve.Report) Quality {
	return Quality{string(r.Method), Accuracy{Relative: r.Error, Estimated: r.Estimated}}
}

func evolved(r transient.Result) Quality {
	return Quality{string(r.Method), Accuracy{r.Relative, r.Absolute, r.Estimated}}
}

// Using returns a chain that shares all it has with c, but for the method that it names.
func (c *Chain[S]) Using(method string) *Chain[S] {
	named := *c
	named.method = method
	return &named
}

// checkMethod returns an error if the chain names a method that there is not.
func (c *Chain[S]) checkMethod() error {
	if c.method == "" || c.solver() != "" || c.evolver() != "" {
		return nil
	}
	return job.Invalid(fmt.Sprintf("the method is %q, not one of %q or %q", c.method, solve.Methods, c.evolvers()))
}

// solver returns the named method if it is one of package solve, and otherwise none.
func (c *Chain[S]) solver() solve.Method { return among(c.method, solve.Methods) }

// evolver returns the named method if it is one of package transient, and otherwise none.
func (c *Chain[S]) evolver() transient.Method { return among(c.method, c.evolvers()) }

func (c *Chain[S]) evolvers() []transient.Method {
	if c.kind == Discrete {
		return []transient.Method{transient.Power, transient.Squaring}
	}
	return []transient.Method{transient.Uniformization, transient.Squaring, transient.Resolvent}
}

func among[M ~string](name string, methods []M) M {
	if slices.Contains(methods, M(name)) {
		return M(name)
	}
	return ""
}
