"""The published methods, built from shared parts."""
