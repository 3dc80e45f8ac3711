# A simulated drive down a street in sight of the base station, and then into a side street.
channel:
  kind: sionna-rt
  scene: simple_street_canyon
  tx_position_m: [-45, 0, 10]
  waypoints_m: [[-10, 2, 1.5], [24, 2, 1.5], [24, 34, 1.5]]
  region_spacing_m: 4
  snapshots_per_region: 32
  snapshot_spacing_m: 0.06
  bandwidth_hz: 100 MHz
  subcarriers: 32
  tx: {columns: 4}
  rx: {rows: 2, columns: 2}
  propagation:
    rays: 50000
    refraction: false             # the scene's buildings are hollow
    diffraction: true
    scattering_coefficient: 0.3   # assumed, not measured
    xpd_coefficient: 0.2          # likewise
normalization: total
snr_db: [20]
evaluators: [exact]
decomposition: none
switching:
  cost: 0.02
  delay: 1
  policies:
    best: oracle
    greedy: greedy
    patient: {kind: greedy, smoothing: 3, margin_bits: 0.3}
