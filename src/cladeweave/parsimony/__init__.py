"""Starting trees by weighted parsimony."""

from cladeweave.parsimony.search import grown, located, refine, scalable_nj, with_parsimony_lengths

__all__ = ["grown", "located", "refine", "scalable_nj", "with_parsimony_lengths"]
