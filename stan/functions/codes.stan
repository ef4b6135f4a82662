// Names for the option codes and packed positions that more than one file uses. The others stand
// beside the functions that use them.

// The stock-recruit relationship: none; in the dynamics; or only in the likelihood, as in ADMB.
int NONE() { return 0; }
int BEVERTON_HOLT() { return 1; }
int BEVERTON_HOLT_PENALTY() { return 2; }

// Positions in a stock-recruit curve. PHI0 is mature biomass per recruit with no fishing.
int R0() { return 1; }
int KAPPA() { return 2; }
int PHI0() { return 3; }

// Positions in `structure`. ALL_GROW is 1 if there is no molting curve: all grow every year.
int SHELLS() { return 1; }
int MATURITY_STATES() { return 2; }
int TERMINAL_MOLT() { return 3; }
int ALL_GROW() { return 4; }

// Positions in a `calendar`. The first three are seasons. A typical year's calendar goes on with
// the years that an equilibrium runs (0 for ever), 1 for ADMB's swapped denominator of the catch,
// 1 if animals move only to later rows of their sex's numbers, and 1 for each season that is
// instantaneous.
int GROWTH() { return 1; }
int RECRUITMENT() { return 2; }
int SPAWNING() { return 3; }
int RUN_YEARS() { return 4; }
int SWAPPED() { return 5; }
int TRIANGULAR() { return 6; }
int INSTANTANEOUS(int season) { return TRIANGULAR() + season; }

// Columns of a quadrature rule, which has a row for each point.
int NODE() { return 1; }
int NODE_WEIGHT() { return 2; }

// Columns of a table of catch by fleet.
int DEAD_CATCH() { return 1; }
int RETAINED_CATCH() { return 2; }
