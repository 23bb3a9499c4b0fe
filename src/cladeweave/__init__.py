"""Large phylogenies by divide and conquer, and a fast supertree toolkit.

The names in `__all__` are the public library; everything else may change. `__init__.pyi` lists them, for type checkers
and for this module, which imports each on first use so that `import cladeweave` and `cladeweave --help` stay quick.
"""

from types import FunctionType
from typing import Any

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    found = _load(name)
    if isinstance(found, FunctionType):
        from cladeweave._arguments import with_checked_arguments

        found = globals()[name] = with_checked_arguments(found)
    return found
