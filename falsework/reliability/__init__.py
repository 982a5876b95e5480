"""Random variables, FORM, failure paths, risk and redundancy."""
