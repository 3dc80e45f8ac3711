"""From the arrays of one or more files to the regions of a recording."""
