"""Statistics of a region: its moments, K-factors, dominant part and stationarity."""
