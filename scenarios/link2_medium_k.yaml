# The paper's link 2, simulated: medium K-factors.
# A simulated stand-in for a link of "Dual-Polarized Ricean MIMO Channels: Modeling and
# Performance Assessment" (Ispas et al.), with its arrays, track length and orientation.
format_version: 1
name: "Link 2: medium K-factor"
seed: 1
replicates: 4  # drives, each with scatterers of its own; the intervals are then for such drives
snr_db: {start: -5, stop: 20, step: 1}

channel:
  kind: geometric
  carrier_hz: 2.53 GHz
  bandwidth_hz: 20 MHz
  subcarriers: 128
  snapshots_per_region: 16
  snapshot_interval_s: 28.8 ms  # with the delay spread, for some hundreds of independent samples
  speed_m_s: 10 km/h
  length_m: 38.9
  tx_position_m: [20, 250, 25]  # the terminal moves along x; the base station is to its left
  tx: {layout: line, antennas: 8, spacing: 0.5, pattern: patch, isolation_db: 20}
  rx:  # patches 2 and 3 face back, 5 and 6 left, 8 and 9 front
    layout: rings
    antennas: 12
    rows: 2
    spacing: 0.327
    row_spacing: 0.5
    facing_deg: 225
    pattern: patch
    isolation_db: 20
  clusters:  # an urban macrocell, with line of sight
    count: 96
    rays: 5
    delay_spread_s: 1 us
    departure_spread_deg: 14
    arrival_spread_deg: 65
    xpr_db: 8
  dominant: {xpr_db: 11.5}
  k_factor:  # linear, at isotropic antennas; the patches see more
    V: {at_m: [0, 7, 9, 11, 19, 21, 23, 30, 32, 34], k: [0.33, 0.33, 2.2, 0.33, 0.33, 2.4, 0.33, 0.33, 2.2, 0.33]}
    H: {at_m: [0, 7, 9, 11, 19, 21, 23, 30, 32, 34], k: [0.27, 0.27, 1.8, 0.27, 0.27, 2, 0.27, 0.27, 1.8, 0.27]}

setups:
  VP: {tx: [2V, 4V, 6V, 8V], rx: [5lV, 5uV, 6lV, 6uV]}
  HP: {tx: [2H, 4H, 6H, 8H], rx: [5lH, 5uH, 6lH, 6uH]}
  DP-CL: {tx: [2V, 8V, 2H, 8H], rx: [5lV, 5uV, 5lH, 5uH]}
  DP-SS: {tx: [2V, 6V, 4H, 8H], rx: [5lV, 6lV, 5uH, 6uH]}

normalization: per-setup  # the paper's: every setup gets the same power. `total` keeps their gains
decomposition: {kind: moment, rank: 2}  # as in the paper
evaluators: [exact, second-order, jensen, lower-bound]
