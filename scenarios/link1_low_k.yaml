# The paper's link 1, simulated: low K-factors.
# A simulated stand-in for a link of "Dual-Polarized Ricean MIMO Channels: Modeling and
# Performance Assessment" (Ispas et al.), with its arrays, track length and orientation.
format_version: 1
name: "Link 1: low K-factor"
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
  length_m: 34.9
  tx_position_m: [-250, 0, 25]  # the terminal moves along x; the base station is behind it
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
  clusters:  # an urban macrocell, without line of sight
    count: 96
    rays: 5
    delay_spread_s: 1 us
    departure_spread_deg: 28
    arrival_spread_deg: 93
    xpr_db: 7
  dominant: {xpr_db: 10.0}
  k_factor:  # linear, at isotropic antennas; the patches see more
    V: {at_m: [0, 9, 18, 27, 35], k: [0.069, 0.17, 0.057, 0.15, 0.069]}
    H: {at_m: [0, 9, 18, 27, 35], k: [0.09, 0.24, 0.076, 0.22, 0.09]}

setups:
  VP: {tx: [2V, 4V, 6V, 8V], rx: [2lV, 2uV, 3lV, 3uV]}
  HP: {tx: [2H, 4H, 6H, 8H], rx: [2lH, 2uH, 3lH, 3uH]}
  DP-CL: {tx: [2V, 8V, 2H, 8H], rx: [2lV, 2uV, 2lH, 2uH]}
  DP-SS: {tx: [2V, 6V, 4H, 8H], rx: [2lV, 3lV, 2uH, 3uH]}

normalization: per-setup  # the paper's: every setup gets the same power. `total` keeps their gains
decomposition: {kind: moment, rank: 2}  # as in the paper
evaluators: [exact, second-order, jensen, lower-bound]
