"""Checks of the data, one file each: `measure` looks at a region, and `judge` at the route."""
