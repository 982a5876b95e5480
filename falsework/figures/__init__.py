"""Figures of results and studies, in matplotlib."""
