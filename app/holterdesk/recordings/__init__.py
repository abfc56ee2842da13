"""File formats in, one `Recording` out."""

from holterdesk.recordings.diary import Diary, DiaryLine, read_diary
from holterdesk.recordings.folders import find_recordings
from holterdesk.recordings.label_files import Labels, find_labels, read_labels
from holterdesk.recordings.missing import MissingDetails
from holterdesk.recordings.opening import FILE_PATTERNS, open_recording
from holterdesk.recordings.physionet import PHYSIONET_ADDRESS, download_record
from holterdesk.recordings.recording import Patient, Recording, RecordingInfo
from holterdesk.recordings.units import UNITS

__all__ = [
    "FILE_PATTERNS",
    "PHYSIONET_ADDRESS",
    "UNITS",
    "Diary",
    "DiaryLine",
    "Labels",
    "MissingDetails",
    "Patient",
    "Recording",
    "RecordingInfo",
    "download_record",
    "find_labels",
    "find_recordings",
    "open_recording",
    "read_diary",
    "read_labels",
]
