format_version: 1
name: A stored run of format 1
seed: 3
plugins: []
snr_db: [0.0, 12.0]
channel:
  kind: geometric
  tx:
    layout: line
    antennas: 2
    rows: 1
    spacing: 0.5
    row_spacing: 0.5
    facing_deg: null
    pattern: isotropic
    beamwidth_deg: 65.0
    polarizations: [V, H]
    isolation_db: .inf
  rx:
    layout: line
    antennas: 2
    rows: 1
    spacing: 0.5
    row_spacing: 0.5
    facing_deg: null
    pattern: isotropic
    beamwidth_deg: 65.0
    polarizations: [V, H]
    isolation_db: .inf
  tx_position_m: [0.0, 250.0, 25.0]
  rx_height_m: 1.9
  carrier_hz: 2530000000.0
  bandwidth_hz: 20000000.0
  subcarriers: 16
  snapshots_per_region: 16
  snapshot_interval_s: 0.0144
  speed_m_s: 2.7777777777777777
  length_m: 2.0
  start_m: 0.0
  k_factor:
    at_m: [0.0, 2.0]
    k: [1.0, 20.0]
  k_factor_db: null
  blocking: null
  dominant:
    scatterer_m: null
    doppler_hz: 0.0
    h_doppler_hz: 0.0
    xpr_db: .inf
  clusters:
    count: 20
    rays: 20
    delay_spread_s: 3.6e-07
    departure_spread_deg: 15.0
    arrival_spread_deg: 65.0
    departure_elevation_spread_deg: 2.0
    arrival_elevation_spread_deg: 15.0
    inner_spread: 0.25
    xpr_db: 4.0
    shadowing_db: 3.0
    life_m: 10.0
  path_loss: null
  measurement_snr_db: null
setups:
  VP:
    kind: single-polarized
    n_tx: null
    n_rx: null
    polarization: V
    rx_polarization: null
  DP-CL:
    kind: co-located
    n_tx: null
    n_rx: null
normalization: per-setup
decomposition:
  kind: moment
  rank: 2
precoding:
  kind: water-filling
  streams: null
evaluators:
  exact:
    kind: exact
  second-order:
    kind: second-order
    moments: decomposition
model_check_snr_db: 10.0
switching:
  cost: 0.05
  delay: 1
  snr_trace_db: [5.0, 15.0, 20.0]
  policies:
    oracle:
      kind: oracle
    greedy:
      kind: greedy
      evaluator: exact
      margin_bits: 0.0
      min_dwell: 1
      smoothing: 1
replicates: 2
sweep:
  channel.clusters.xpr_db: [4.0, 12.0]
