"""Channel generators."""

from dpmimo_sim._components.generators.recording import Recording
from dpmimo_sim._components.generators.ricean import Ricean

BUILT_IN = (Ricean, Recording)
