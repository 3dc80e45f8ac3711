# The shortest useful scenario: the paper's model, with a K-factor that rises along the route.
format_version: 1
name: A rising K-factor

channel:
  kind: ricean
  regions: 16
  k_factor_db: {first: -10, last: 20}
  xpd_db: 10
  tx_correlation: 0.5

normalization: total   # one scale for all ports, so that a weaker antenna counts as weaker

# Everything else has a default: `dpmimo check quick_start.yaml` shows them.
