package dtmc

import "io"

// String returns a table of the probabilities, or of the ten largest.
func (d *Distribution[S]) String() string { return d.core().String() }

// WriteCSV writes a row for each state, with the columns State and Prob.
//
// A state that is a plain integer is written as a number, and any other as the verb %+v prints it. A name
// that a spreadsheet could take for a formula, a number or a date follows an apostrophe, so that it stays text.
func (d *Distribution[S]) WriteCSV(w io.Writer) error { return d.core().Table().WriteCSV(w) }

// MarshalJSON encodes the method, the fields of the [Accuracy], and the rows of WriteCSV as objects under
// "Rows". No name has an apostrophe added.
func (d *Distribution[S]) MarshalJSON() ([]byte, error) { return d.core().Table().JSON() }

// String returns a table of the first ten values.
func (v *Values[S]) String() string { return v.core().Table().String() }

// WriteCSV is [Distribution.WriteCSV] with the columns State and Value.
func (v *Values[S]) WriteCSV(w io.Writer) error { return v.core().Table().WriteCSV(w) }

// MarshalJSON is [Distribution.MarshalJSON] for values. An infinite one is the string "+Inf".
func (v *Values[S]) MarshalJSON() ([]byte, error) { return v.core().Table().JSON() }

// String returns the first ten rows of WriteCSV as a table.
func (a *Absorption[S]) String() string { return a.core().Table().String() }

// WriteCSV writes a row for each transient state and each closed class, with the columns From, Into, Prob
// and Time. Into is the first state of the class, and Time is the mean time until any class is reached.
func (a *Absorption[S]) WriteCSV(w io.Writer) error { return a.core().Table().WriteCSV(w) }

// MarshalJSON is [Distribution.MarshalJSON] for the rows of WriteCSV.
func (a *Absorption[S]) MarshalJSON() ([]byte, error) { return a.core().Table().JSON() }
