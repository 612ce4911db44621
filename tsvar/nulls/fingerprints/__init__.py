"""A lake beside several models, on many features at once."""
