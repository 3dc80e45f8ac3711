format_version: 1
name: A stored run of version 0.2.0
seed: 5
plugins: []
channel:
  kind: geometric
  tx:
    layout: line
    antennas: 2
    rows: 1
    spacing: 0.5
    row_spacing: 0.5
    facing_deg: null
    tilt_deg: 0.0
    downtilt_deg: 0.0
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
    tilt_deg: 0.0
    downtilt_deg: 0.0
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
  k_factor: 3.9810717055349722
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
    xpr_db: 8.0
    shadowing_db: 3.0
    life_m: 10.0
  path_loss:
    exponent: 3.0
    intercept_db: null
    reference_m: 1.0
    shadowing_db: 0.0
    shadowing_m: 40.0
  measurement_snr_db: null
transforms: []
setups:
  VP:
    kind: single-polarized
    n_tx: 2
    n_rx: 2
    polarization: V
    rx_polarization: null
  DP:
    kind: co-located
    n_tx: 2
    n_rx: 2
    loss_db: 0.5
link_budget:
  tx_power_dbm: [10.0, 30.0]
  noise_figure_db: 7.0
  bandwidth_hz: 20000000.0
decomposition:
  kind: moment
  rank: 2
precoding:
  kind: nr-type1
  max_rank: 4
  panel: 4x1
  select_by: mi
precoder_delay: 0
evaluators:
  exact:
    kind: exact
  qam:
    kind: qam
    receiver: mmse
    orders: [4, 16, 64, 256]
    gap_db: 0.0
objective: qam
model_check_snr_db: 10.0
switching:
  cost: 0.05
  delay: 1
  sounding_cost: 0.0
  pilots: null
  train: 1
  snr_trace_db: null
  policies:
    oracle:
      kind: oracle
    careful:
      kind: greedy
      evaluator: exact
      min_dwell: 1
      smoothing: 1
      tune:
        margin_bits: [0.1, 0.5]
replicates: 3
sweep:
  objective: [qam, exact]
