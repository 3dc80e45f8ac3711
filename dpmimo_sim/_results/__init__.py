"""Results: the labelled dataset, its tables, its summary, and the folder that holds them."""
