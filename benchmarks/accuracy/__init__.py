"""The accuracy study: `python -m benchmarks.accuracy [PART]... [--recordings DIR]`."""
