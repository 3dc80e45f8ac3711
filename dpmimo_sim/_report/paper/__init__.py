"""Figures drawn by matplotlib: the PDFs, and those of `Results.figure`."""
