"""A tree as SVG, PDF or PNG. Start reading at `trees.py`.

A layout puts lines and text on a `Sheet`, in points, and `painting` hands the finished sheet to matplotlib.
"""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from cladeweave.figures.clock import draw_clock as draw_clock
    from cladeweave.figures.trees import draw_tree as draw_tree

# On first use, so that whoever needs only `scales` does not wait for matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, [], {"trees": ["draw_tree"], "clock": ["draw_clock"]})
