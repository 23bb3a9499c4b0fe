"""The options that `tree` and `run` share."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from cladeweave.cli._help import Option
from cladeweave.errors import CladeweaveError


class _Cores(click.ParamType):
    """IQ-TREE's AUTO means all of them."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int | None:
        return None if str(value).upper() == "AUTO" else click.IntRange(1).convert(value, param, ctx)


def _section(title: str) -> Callable[..., Any]:
    return partial(click.option, cls=Option, section=title, default=None)


_model, _support, _input, _known = map(_section, ("Model", "Supports", "Input", "What is known already"))
_species, _search, cluster = map(_section, ("Species trees", "The search", "Clusters"))
_OPTIONS = (
    click.option("-T", "--cores", type=_Cores(), metavar="N", help="Threads to use.  [default: all cores]"),
    click.option(
        "--preset",
        type=click.Choice(["fast", "default", "thorough", "paper"]),
        metavar="NAME",
        help="fast, default, thorough, or paper for the published method.",
    ),
    click.option("--outgroup", metavar="A,B", help="Root the tree on these taxa."),
    click.option("--seed", type=int, metavar="N", help="The same seed gives the same tree.  [default: 1]"),
    click.option("--config", "config_file", metavar="FILE", help="Settings as in config/config.yaml; options win."),
    _model("-m", "--model", metavar="MODEL", help="Such as GTR+G, LG+F+I+G or GTR+ASC. `select` or MFP chooses one."),
    _model("-p", "--partitions", metavar="FILE", help="A RAxML or NEXUS partition file."),
    _model(
        "--constant-sites",
        "--fconst",
        "constant_sites",
        metavar="A,C,G,T",
        help="For SNPs: how many constant sites were left out.",
    ),
    _support(
        "--support",
        type=click.Choice(["sampled", "bootstrap", "transfer", "sh", "abayes", "none"]),
        metavar="KIND",
        help="sampled, bootstrap, transfer, sh, abayes or none.  [default: by the preset]",
    ),
    _support("--replicates", type=int, metavar="N", help="For bootstrap and transfer.  [default: 100]"),
    _support("--collapse", is_flag=True, help="Remove the inner edges that hold no substitution."),
    _input("--type", "input_type", type=click.Choice(["dna", "protein"]), help="If the letters do not tell."),
    _input("--full-names", is_flag=True, help="Take whole FASTA headers as names."),
    _input("--drop-empty", is_flag=True, help="Leave out sequences that hold only gaps."),
    _known(
        "-g", "--constraint", metavar="TREE", help="Keep every bipartition of this unrooted tree. It may lack taxa."
    ),
    _known("--add-to", metavar="TREE", help="Add to this tree the sequences of INPUT that it lacks."),
    _known("--keep-backbone", is_flag=True, help="With --add-to: keep the old topology exactly."),
    _known("--keep-supports", is_flag=True, help="With --add-to: sample supports only where the tree changes."),
    _known("--drop-absent", is_flag=True, help="Leave out tips of those trees that INPUT lacks."),
    _known("--reference", metavar="TREE", help="Score the result against this tree."),
    _species("--species-tree", is_flag=True, help="From a folder of genes: a tree of each, then of the species."),
    _species("--mapping", metavar="FILE", help="The species of each individual or gene copy."),
    _species("--multi-copy", is_flag=True, help="The gene trees are families: a species may be on several leaves."),
    _species(
        "--weights",
        type=click.Choice(["auto", "none", "support", "length", "hybrid"]),
        metavar="KIND",
        help="Weigh gene trees' edges by support, length, hybrid (both) or none.",
    ),
    _species(
        "--support-scale",
        metavar="SCALE",
        help="Of the gene trees' supports: 1, 100 or abayes.  [default: as they look]",
    ),
    _species("--support-field", type=int, metavar="N", help="Of labels such as 95.2/100, take the Nth number."),
    _search(
        "--estimator", metavar="NAME", help="Who searches the subsets: likelihood (ours), iqtree, fasttree, raxml, ..."
    ),
    _search("--estimator-args", metavar="TEXT", help='That program\'s own options, in quotes: "-nstop 50".'),
    _search("--start", metavar="NAME|TREE", help="The starting tree: parsimony, nj, an estimator, or a tree file."),
    _search("--max-subset-size", type=int, metavar="N", help="The most taxa in a subset."),
    _search("--overlap", type=int, metavar="P", help="Leaves borrowed from each subtree at a cut."),
    _search(
        "--rounds",
        "--iterations",
        "iterations",
        type=int,
        metavar="K",
        help="The most rounds of dividing and searching.",
    ),
)


def options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def config_of(config_file: str | None, values: dict[str, Any]) -> dict[str, Any]:
    """The file's settings, overridden by the options that were given."""
    from cladeweave.io import read_config
    from cladeweave.pipeline.config import for_one_tree

    for key in {"input", "output"} & values.keys():
        if not values[key]:
            raise CladeweaveError(f"The {key}'s name is empty.")
    config = for_one_tree(read_config(config_file), config_file) if config_file else {}
    return config | {key: value for key, value in values.items() if value is not None}
