"""Rebuilds the default method's models from the training records and a seed."""

# In the order in which they are trained: each may use the ones before it.
PARTS = ("detector", "rhythm", "trees", "p-waves", "waves", "af", "classifier", "folds", "adaptation")
