"""A frame as flat arrays: elements, numbering, sparsity pattern, masses and loads."""
