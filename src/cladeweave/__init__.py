"""Large phylogenies by divide and conquer, and a fast supertree toolkit.

The names in `__all__` are the public library; everything else may change. `__init__.pyi` lists them, for type checkers
and for this module, which imports each on first use so that `import cladeweave` and `cladeweave --help` stay quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
