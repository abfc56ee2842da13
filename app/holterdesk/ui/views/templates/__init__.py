"""The Templates tab, and the grid of beats that the Lorenz tab shares."""
