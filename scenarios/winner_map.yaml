# Which setup wins over K-factor and SNR, at three cross-polar discriminations (simulated).
format_version: 1
name: SP or DP, by K-factor and SNR
seed: 1
snr_db: -5:1:30   # start:step:stop, as in MATLAB

channel:
  kind: ricean    # the paper's model; by default four antennas with V and H at each end
  regions: 4
  samples: 2048
  tx_correlation: 0.5
  rx_correlation: 0.3

# HP would equal VP in this model, so one SP setup is enough.
setups:
  SP: {kind: single-polarized, polarization: V}
  DP: co-located

normalization: total   # one scale for all ports, so that a weaker antenna counts as weaker
evaluators: [exact, second-order]

# Every point uses the same random numbers, which keeps the boundary smooth.
sweep:
  channel.k_factor_db: -10:2:20
  channel.xpd_db: [3, 10, 20]
