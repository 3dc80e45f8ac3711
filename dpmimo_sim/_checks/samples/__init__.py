"""Checks for samples that are missing, misread or not the channel."""
