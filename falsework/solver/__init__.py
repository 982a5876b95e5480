"""Newton's method, time stepping, load control and buckling. The solver owns the state, and prints nothing."""
