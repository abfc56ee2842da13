"""Holterdesk: a Holter ECG workstation."""
