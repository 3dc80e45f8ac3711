# Switching policies on a simulated street where the line of sight comes and goes.
format_version: 1
name: Switching on a street with blocking
seed: 1
snr_db: {start: 0, stop: 20, step: 2}

channel:
  kind: geometric
  length_m: 60
  subcarriers: 64
  tx: {antennas: 4, spacing: 1, pattern: patch}
  rx: {layout: grid, antennas: 2, rows: 2}
  k_factor: 10 dB                         # while the line of sight is clear
  blocking: {clear_m: 8, shadowed_m: 8, loses_power: true}   # mean lengths; the shadow is Rayleigh

# No `setups`: the defaults are VP, HP and DP-CL, each with four RF chains at both ends.
normalization: total   # one scale for all ports, so that a weaker antenna counts as weaker
precoder_delay: 1      # regions between fitting a precoder and using it
decomposition: none    # no policy here needs one
evaluators: [exact]

replicates: 10         # drives

switching:
  cost: 0.1            # share of a region's airtime lost to a change of setup
  sounding_cost: 0.02  # and to measuring each setup that is not connected
  delay: 1             # regions between measuring and acting
  train: 4             # drives to fit and tune on, at each SNR; the other six are scored
  policies:
    oracle: oracle
    always DP: {kind: fixed, setup: DP-CL}
    greedy: greedy
    careful: {kind: greedy, tune: {margin_bits: [0.1, 0.3, 0.6, 1]}}
    paper: {kind: crossing, streams: precoded, margin_bits: 0.3, tune: {hysteresis_db: [0, 1, 3]}}
    K-factor: {kind: k-factor, hysteresis_db: 1, margin_bits: 0.3, tune: {threshold: [1, 2, 5]}}
    probing: {kind: probing, tune: {period: [10, 30]}}
    bandit: {kind: bandit, tune: {exploration: [0.01, 0.03, 0.1]}}
    inferring: inferring

# The channels are computed once for the whole of a sweep over costs and delays:
# sweep:
#   switching.cost: [0.1, 0, 0.05, 0.2, 0.4]
