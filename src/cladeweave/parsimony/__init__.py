"""Starting trees by weighted parsimony."""

from cladeweave.parsimony.search import refine, scalable_nj

__all__ = ["refine", "scalable_nj"]
