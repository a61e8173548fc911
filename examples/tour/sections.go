package main

// sections lists the parts of the report, in the order in which they print.
var sections = []section{
	// Shared wavelength converters.
	{"Shared wavelength converters", converters},

	// Burst segmentation.
	{"Limited-range conversion with burst segmentation", segmentation},

	// Slotted switching.

	// Broadcast networks.
	{"A broadcast WDM network", broadcast},

	// JumpStart edge nodes.
	{"A JumpStart ingress switch", jumpstart},
}
