"""Compiled element and matrix routines. They read `committed`, write `trial`, and allocate nothing."""
