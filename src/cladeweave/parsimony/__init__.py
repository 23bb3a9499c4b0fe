"""Starting trees by weighted parsimony."""

from cladeweave.parsimony.search import grown, refine, scalable_nj

__all__ = ["grown", "refine", "scalable_nj"]
