"""File formats in, one `Recording` out."""

from holterdesk.recordings.missing import MissingDetails
from holterdesk.recordings.opening import open_recording
from holterdesk.recordings.recording import Patient, Recording, RecordingInfo
from holterdesk.recordings.units import UNITS

__all__ = ["UNITS", "MissingDetails", "Patient", "Recording", "RecordingInfo", "open_recording"]
