package qbd

import "github.com/ergodic/ergodic/internal/job"

// unbounded solves a chain whose levels go on for ever.
func (c Chain) unbounded(*job.Job) (*Distribution, error) {
	return nil, job.Invalid("Levels is Unbounded, and only finite chains are solved")
}
