"""Open the pickles of formats 1 and 2, which name the modules that their classes were in.

Later formats name none, so this table grows only when one of these classes moves.
"""

import sys

from ._fields import expansion, field, functions
from ._inference import least_squares
from ._models import bases
from ._regions import boundary, region
from ._solver import cap, order, spectrum

# Unpickling imports slepkit first, and then finds the old name among the loaded modules.
sys.modules.update(
    {
        "slepkit._basis": bases,
        "slepkit._cap": cap,
        "slepkit._expansion": expansion,
        "slepkit._field": field,
        "slepkit._functions": functions,
        "slepkit._order": order,
        "slepkit._spectrum": spectrum,
        "slepkit._fields.basis": bases,
        "slepkit._fields.least_squares": least_squares,
        "slepkit._fields.region": region,
        "slepkit._fields.region_boundary": boundary,
    }
)
