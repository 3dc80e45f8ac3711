"""Pure functions on arrays. They know nothing of files, scenarios or plugins.

H is (rx, tx) and vec stacks its columns, so sub-link (r, t) has index t·n_rx + r. Long sets of
samples keep the sample axis last, where NumPy is fastest: `columns` is [tx, rx, sample] and
`vectors` is the same memory as [sub-link, sample]. A bar marks the dominant part (H̄, R̄), and a
tilde the diffuse part (H̃, R̃). ρ is the linear SNR, and Q is the input covariance, with tr Q = 1.

"The paper" is Ispas et al., "Dual-Polarized Ricean MIMO Channels: Modeling and Performance
Assessment" (arXiv:1212.4968). A benchmark runs as `python -m benchmarks.accuracy coverage`.
"""
