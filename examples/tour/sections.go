package main

// sections lists the parts of the report, in the order in which they print.
var sections = []section{
	// Shared wavelength converters.

	// Burst segmentation.

	// Slotted switching.

	// Broadcast networks.
	{"A broadcast WDM network", broadcast},

	// JumpStart edge nodes.

}
