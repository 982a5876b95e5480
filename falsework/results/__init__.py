"""The result of an analysis: recording it, summing it up, and its files."""
