"""Along the route: what needs a region's neighbours or the whole drive, and no samples."""
