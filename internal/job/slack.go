package job

// Slack is the relative error in a sum of a user's probabilities or rates that
// passes as rounding. Every package allows the same, so that what one accepts can
// be handed to another.
const Slack = 1e-9
