"""Execution: batches, workers, Dask and saved work. It knows nothing of radio."""
