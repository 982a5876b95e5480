"""Settings that every test shares."""

import os

from hypothesis import settings

# Set before NumPy and Matplotlib load, and inherited by the commands that tests start.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

# The same examples in every run, and no deadline, since the first call may compile.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
