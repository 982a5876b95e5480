"""The defaults that the functions here share with their commands. It imports no library, so `--help` stays quick."""

from typing import Final

CURVE = "a"  # of EN 1993-1-1: hot-finished tubes

# Redundancy. β and the probability are those of Spyridis and Strauss.
LOSSES, MEMBER_BETA, P_MEMBER, STIFFNESS_COV = 5, 4.75, 0.01, 0.1

# Failure paths. The cost ratio is that of Kagho-Gouadjio et al.
RETAINED, DELTA_BETA, FRAME_BUDGET, COST_RATIO = 1.0, 0.5, 2000, 100.0
LEAST_STIFFNESS = 0.1  # assumed: the share of its stiffness under the load at which a tower has failed

# Baker's parallel system: the paper's values, then the sizes of the samples.
RESISTANCE_COV, P_COMPONENT, FAILURE_COST = 0.07, 1e-3, 100.0
DIRECT_COST: Final = "every"
PARALLEL_SAMPLES, BAKER_SAMPLES = 2**16, 2**14

# Sampling.
SEED = 0
SAMPLING: Final = "lhs"
LOAD_COV = 0.1  # assumed
TAIL_RUNS, TAIL_RUNS_A_DRAW = 2000, 4  # the most that are added for a small probability
