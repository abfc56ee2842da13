"""Files for other tools: CSV tables, a JSON summary, WFDB and EDF+."""
