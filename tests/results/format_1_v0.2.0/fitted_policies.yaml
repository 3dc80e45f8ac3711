# The policies as they were scored. Each can stand under `switching.policies`, without training.
- point: objective = qam
  snr_db: 103.96488723758827
  tx_power_dbm: 10.0
  best_fixed: VP
  policies:
    careful:
      kind: greedy
      evaluator: exact
      margin_bits: 0.1
      min_dwell: 1
      smoothing: 1
- point: objective = qam
  snr_db: 123.96488723758827
  tx_power_dbm: 30.0
  best_fixed: VP
  policies:
    careful:
      kind: greedy
      evaluator: exact
      margin_bits: 0.1
      min_dwell: 1
      smoothing: 1
- point: objective = exact
  snr_db: 103.96488723758827
  tx_power_dbm: 10.0
  best_fixed: VP
  policies:
    careful:
      kind: greedy
      evaluator: exact
      margin_bits: 0.1
      min_dwell: 1
      smoothing: 1
- point: objective = exact
  snr_db: 123.96488723758827
  tx_power_dbm: 30.0
  best_fixed: VP
  policies:
    careful:
      kind: greedy
      evaluator: exact
      margin_bits: 0.1
      min_dwell: 1
      smoothing: 1
