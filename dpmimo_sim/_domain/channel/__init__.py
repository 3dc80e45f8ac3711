"""A channel's samples: along a route, in a region, and on one setup's link."""
