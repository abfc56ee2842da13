"""Simulated two-lead recordings with known labels, for the demo and for tests."""

from holterdesk.recordings.simulator.recording import SimulatedRecording, Truth, demo_recording
from holterdesk.recordings.simulator.writing import write_record

__all__ = ["SimulatedRecording", "Truth", "demo_recording", "write_record"]
