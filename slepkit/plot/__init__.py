"""Four plots: a spectrum, an eigenfunction, a vector field on a globe, and a map.

Each takes an optional Matplotlib ``ax`` and returns the axes that it drew on.
``plt.style.use(slepkit.plot.STYLE)`` gives them the look of the book.
"""

from ._curves import eigenfunction, spectrum
from ._globe import vector_field
from ._map import field_map
from ._style import STYLE

__all__ = ["STYLE", "eigenfunction", "field_map", "spectrum", "vector_field"]
