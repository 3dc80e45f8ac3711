# The shortest useful scenario: the paper's model, with a K-factor that rises along the route.
format_version: 1
name: A rising K-factor

channel:
  kind: ricean
  regions: 16
  k_factor_db: {first: -10, last: 20}
  xpd_db: 10
  tx_correlation: 0.5

# Everything else has a default: `dpmimo check quick_start.yaml` shows them.
