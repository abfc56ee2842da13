"""The default method and the published ones, behind one interface."""
