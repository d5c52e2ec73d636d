__version__: str
from ._model.density import Density as Density
from ._model.nodes import Nodes as Nodes
from ._model.region import Region as Region
from ._files.boundary import read_region as read_region
from ._files.importance import read_density as read_density
from ._files.installed import read_nodes as read_nodes
