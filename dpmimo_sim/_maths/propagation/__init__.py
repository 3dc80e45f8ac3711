"""Channels from models: rays, antennas, polarization and the paper's Ricean model."""
