// Package obs solves models of optical burst and packet switches.
//
// A model is a plain struct of parameters. Its Validate method checks them, and
// its Solve method returns a struct of measures, which says which [Method] ran
// and whether that method is exact. Models and results encode as JSON.
package obs
