"""Pure functions on arrays. No files, scenarios or plugins.

H is (rx, tx) and vec stacks its columns, so sub-link (r, t) has index t·n_rx + r. Long sets of
samples keep the sample axis last, where NumPy is fastest: `columns` is [tx, rx, sample] and
`vectors` is the same memory as [sub-link, sample]. Equation names are the paper's LaTeX labels.
"""
