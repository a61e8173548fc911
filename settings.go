package ergodic

// Settings holds the options that every solver shares. A nil *Settings, or a
// zero field, means the default. A negative or non-finite field gives
// [ErrInvalid].
type Settings struct {
	// Tolerance is the error at which an iterative method stops. It is relative,
	// in every probability or rate, unless the method says otherwise, and must
	// be below 1. The default is 1e-10. Direct methods ignore it.
	Tolerance float64

	// MaxIterations limits the sweeps of an iterative method. Each method has
	// a default that suits it.
	MaxIterations int

	// MaxMemory limits the memory that a call may take, in bytes. Larger work
	// is refused with [ErrTooLarge]. The default is 4 GiB, or half of the
	// process's own limit if that is less: GOMEMLIMIT, or on Linux the limit of
	// its container or of ulimit. It is lower still once the program's live heap
	// takes over a quarter of that limit. Calls that run at the same time each
	// have this much, so set it if they are large.
	MaxMemory int64

	// Workers limits the goroutines that a call keeps busy. Results do not
	// depend on it. The default is GOMAXPROCS.
	Workers int

	// FullRange asks that the logarithm of every probability be accurate,
	// however far below the range of float64 it lies. Without it, only
	// probabilities above 1e-250 are promised. A solve may be several times
	// slower with it.
	FullRange bool

	// Progress, if not nil, is told how a long call is getting on. One solve
	// never calls it twice at the same time, but may call it from any of its
	// goroutines. It should return quickly. A stage that has nothing new to
	// tell repeats its last report about twice a second.
	Progress func(Progress)
}

// Progress is a report from a running solver.
type Progress struct {
	// Stage names the work in hand, such as "explore" or "eliminate". It is
	// meant for display.
	Stage string

	// Done and Total count the stage's work in its own units: states, levels
	// or iterations. Total is 0 when it is not known.
	Done, Total int

	// Estimate is the estimated error of an iterative stage, and otherwise 0.
	Estimate float64
}
