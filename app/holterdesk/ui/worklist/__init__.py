"""The worklist, and the ways in which recordings enter it."""
