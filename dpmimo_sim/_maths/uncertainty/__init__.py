"""Standard errors and intervals of means over correlated fading.

- `within_region` gives every region its own standard errors, from projections on slow cosines.
- `between_regions` corrects those from the neighbours on a slow drive, where fading outlasts
  a region.
- `variogram` tells port selection how to hold out samples that fade independently of the rest.
- `intervals` turns standard errors into Student intervals, and averages independent values.
"""
