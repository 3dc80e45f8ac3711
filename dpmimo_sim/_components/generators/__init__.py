"""Channel generators."""

from dpmimo_sim._components.generators.geometric.generator import Geometric
from dpmimo_sim._components.generators.recording import Recording
from dpmimo_sim._components.generators.ricean import Ricean

BUILT_IN = (Ricean, Geometric, Recording)
