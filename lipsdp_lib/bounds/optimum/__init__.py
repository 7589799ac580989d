"""The optimum of LipSDP on one chain: choose a solver, run it, and prove its multipliers."""
