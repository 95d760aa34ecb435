"""What a kernel can do beyond elementary functions. Each file holds all the rules of one operator.

To add an operator, write one file here. `formulas.binding.Operator` lists the methods that it
needs.
"""

from ..formulas.binding import Leaves, either
from ..formulas.functions import ABSENT, PUBLISHED, RESOLUTION
from .adaptive import Adaptive
from .carried import Carried, Carrier
from .choices import Departure, Finite, Shortcut, Unless, given, unguarded
from .derivative import DerivativeAt
from .iteration import Iteration, Together
from .lookup import Lookup
from .minimum import Minimum
from .peak import Outcome, Peak, PeakOutcome
from .quadrature import Quadrature, gauss_rule, integral
from .root import Root, RootCount
from .rounding import Rounding
from .system import Roots
from .trajectory import Trajectory

__all__ = [
    "ABSENT",
    "Adaptive",
    "Carried",
    "Carrier",
    "Departure",
    "DerivativeAt",
    "Finite",
    "Iteration",
    "Leaves",
    "Lookup",
    "Minimum",
    "Outcome",
    "PUBLISHED",
    "Peak",
    "PeakOutcome",
    "Quadrature",
    "RESOLUTION",
    "Root",
    "RootCount",
    "Roots",
    "Rounding",
    "Shortcut",
    "Together",
    "Trajectory",
    "Unless",
    "either",
    "gauss_rule",
    "given",
    "integral",
    "unguarded",
]
