"""A result folder: which of its files are ours, and how they are replaced."""
