// Package contract holds the tests of what the root package promises for every
// solver: the handling of settings, cancellation, panics and bad input, freedom in
// the unit of time, and agreement between methods. They use the public API alone.
// A new solver or model joins the tables here.
package contract
