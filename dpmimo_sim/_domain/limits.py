"""Sizes past which input is refused at once, before anything is allocated."""

SCENARIO_BYTES = 4 << 20
NESTING = 32
SCENARIO_VALUES = 500_000
"""Counted after aliases are expanded."""
RANGE_VALUES = 100_000
SNR_POINTS = 2_001
SNR_DB = 300
PORTS = 4_096
"""At one end of a channel."""
SETUP_PORTS = 256
"""At one end of a setup."""
SELECTION_VALUES = 1 << 24
"""RX ports times the square of the TX ports: the correlations that a search holds of a region."""
PATTERN_BYTES = 256 << 20
DECOMPOSED_SUB_LINKS = 4_096
REGION_SAMPLES = 1 << 22
REGION_VALUES = 1 << 28
"""Samples times the sub-links in use."""
REGIONS = 10_000_000
SWEEP_POINTS = 10_000
TUNING_POINTS = 1_000
REPLICATES = 10_000
RESULT_VALUES = 1 << 29
"""MI values over all points, replicates, regions, setups, evaluators and SNRs."""
