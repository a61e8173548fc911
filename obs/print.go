package obs

import "github.com/ergodic/ergodic/obs/internal/summary"

// String returns a line for each field.
func (r SharedConvertersResult) String() string { return summary.Fields(r) }

// String returns a line for each field.
func (r SegmentationResult) String() string { return summary.Fields(r) }

// String returns a line for each field.
func (r SlottedResult) String() string { return summary.Fields(r) }

// String returns a line for each field.
func (r BroadcastResult) String() string { return summary.Fields(r) }

// String returns a line for each field.
func (r JumpStartResult) String() string { return summary.Fields(r) }
