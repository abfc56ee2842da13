"""EDF, EDF+ and their 24-bit kin, BDF and BDF+."""
