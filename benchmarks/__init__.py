"""Measurements of speed and accuracy. Each prints the Markdown tables of a docs page."""
