// Package fit finds likely phase-type distributions and Markovian arrival processes
// for measured times. Package phase checks the data and is its public face.
//
// Both searches have two stages. The first tries many models made of Erlang branches,
// whose likelihood is cheap: a [mixture] for independent samples, and a [hidden] Markov
// chain for a trace. The second frees the best of these into a general acyclic form, a
// [series] or a [network], whose likelihood needs the matrix exponentials of a [ladder].
// The function [climb] accelerates EM in all but the mixture.
//
// The work of a search is set by the size of its problem, never by a clock, and what is
// random is seeded. So a fit depends on its data alone.
package fit
