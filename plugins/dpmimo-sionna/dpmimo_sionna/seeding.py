"""Sionna's random numbers are global; a region's must depend on its own generator alone."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def seeded(rng: np.random.Generator) -> Iterator[None]:
    """Seed Sionna and PyTorch, and afterwards hand their streams back as they were.

    Setting `config.seed` instead would restart the streams of a user's own Sionna code.
    """
    import torch
    from sionna.phy import config

    seed = int(rng.integers(1 << 62))
    with _ONE_AT_A_TIME:
        streams = (config.torch_rng("cpu"), torch.default_generator)
        states = [stream.get_state() for stream in streams]
        for number, stream in enumerate(streams):
            stream.manual_seed(seed + number)
        try:
            yield
        finally:
            for stream, state in zip(streams, states, strict=True):
                stream.set_state(state)
