"""Rebuilds the default method's models from the training records and a seed."""
