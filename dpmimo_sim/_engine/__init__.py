"""Runs a study. Its three rooms pass records to each other, and import nothing of each other."""
