"""What must be changed in Pyomo and IDAES for a whole process, from when its first builder is made.

None of it can be confined to a context: each acts in a call that the user makes, after a builder's code has returned.
"""

import logging
import sys

from pyomo.core import LogicalConstraint
from pyomo.util import check_units

from ldsda_core import LdsdaError
from superstructures.adapters.cubic_roots import use_cubic_expressions


def patch_pyomo_and_idaes() -> None:
    """Apply the patches. Calling it again changes nothing."""
    # Logic has no units, but `assert_units_consistent` raises on any kind of component that it has not been told of.
    check_units._component_data_handlers.setdefault(LogicalConstraint, None)
    for name in ("idaes.core.base.process_block", "pyomo.core"):
        logging.getLogger(name).addFilter(_is_not_our_error)
    use_cubic_expressions()  # IDAES builds a property when it is first read, which may be in the user's objective.


def _is_not_our_error(record: logging.LogRecord) -> bool:
    """IDAES and Pyomo log an error that has left a block's build, traceback and all, and then raise it anyway."""
    about_build = str(record.msg).startswith(("Failure in build", "Constructing component", "Rule failed"))
    return not (about_build and isinstance(sys.exception(), LdsdaError))
