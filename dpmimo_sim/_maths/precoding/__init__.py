"""Input covariances: power allocation, the 5G NR codebook and the optimal input."""
