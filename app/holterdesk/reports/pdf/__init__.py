"""The PDF report: its typesetting, drawings and pages."""
