"""Many runs of one model: sweeps, hazard scenarios, Monte Carlo and risk."""
