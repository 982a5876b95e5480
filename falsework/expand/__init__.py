"""A tower, or a frame with values for single parts, as the plain frame that is analysed."""
