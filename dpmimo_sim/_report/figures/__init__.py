"""The figures as charts, which both the page and matplotlib can draw."""
