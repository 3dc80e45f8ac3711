"""Charts in matplotlib: as PDFs, or in a user's own figure."""
