__version__: str
from ._model.density import Density as Density
from ._model.nodes import Nodes as Nodes
from ._model.region import Region as Region
