"""The Report tab, and the dialogs for printing, exporting and signing."""
