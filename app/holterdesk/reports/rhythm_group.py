"""The rhythm group of a resting ECG, as the window and the report word it."""

from holterdesk.methods import rhythm_group
from holterdesk.review import Study

# Only a resting ECG of about 10 s has a rhythm group; for a longer one no model need be loaded.
LONGEST_RESTING_ECG_S = 30


def may_have_rhythm_group(study: Study) -> bool:
    return study.n_samples < LONGEST_RESTING_ECG_S * study.fs


def rhythm_group_text(study: Study) -> str:
    """The group, and how far to trust it; empty if there is none. Its model was trained on lead II."""
    if not may_have_rhythm_group(study):
        return ""
    lead = next((at for at, name in enumerate(study.leads) if name.upper() in ("II", "MLII")), 0)
    group = rhythm_group(study.recording, study.patient, lead)
    return f"{group.title} ({group.code}). {group.note}" if group else ""
