"""The defaults that the functions here share with their commands. It imports nothing, so `--help` stays quick."""

CURVE = "a"  # of EN 1993-1-1: hot-finished tubes

# Redundancy. β and the probability are those of Spyridis and Strauss.
LOSSES, MEMBER_BETA, P_MEMBER, STIFFNESS_COV = 5, 4.75, 0.01, 0.1

# Failure paths. The cost ratio is that of Kagho-Gouadjio et al.
RETAINED, DELTA_BETA, FRAME_BUDGET, COST_RATIO = 1.0, 0.5, 2000, 100.0
