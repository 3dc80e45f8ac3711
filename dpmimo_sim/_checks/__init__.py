"""Checks of the data. Each is one file in one of the folders, and is found there by `runner`."""
