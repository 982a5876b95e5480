"""Measured data from CSV and Excel: site surveys, joint tests and other solvers' energy histories."""
