"""Channel generators."""

from dpmimo_sim._components.generators.ricean import Ricean

BUILT_IN = (Ricean,)
