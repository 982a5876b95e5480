"""The defaults that the studies share with their commands. It imports no library, so `--help` stays quick."""

SAMPLES = 100  # of a Monte Carlo study
COMPARED_SAMPLES = 50  # of each model in a comparison, where each runs twice
WORKING_SHARE = 0.5  # of the intact strength: the working load of a design with a factor of 2
LOAD_DISTRIBUTIONS = ("lognormal", "normal", "gumbel", "weibull")  # the first is the default
COMPONENT_COST = 1.0  # the unit of Baker's costs
