"""The context strip that is always in sight, with its controls and the heart-rate overview."""
