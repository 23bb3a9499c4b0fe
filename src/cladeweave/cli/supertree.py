"""cladeweave supertree"""

from contextlib import ExitStack
from typing import Any

import click
from click.core import ParameterSource

from cladeweave.cli import _bcd, _fastrfs, _options
from cladeweave.errors import CladeweaveError, log

_MAPPING = click.Option(
    ["--mapping"], metavar="FILE", help="astrid, fastmulrfs: lines of a leaf's name and its species."
)
_OPTIONS: dict[str, list[click.Option]] = {
    "exact-rfs2": [
        click.Option(["--guide"], metavar="FILE", help="exact-rfs2: a tree that decides among equally good supertrees.")
    ],
    "greedy-rfs": [],
    "fastrfs": _fastrfs.OPTIONS,
    "bcd": _bcd.OPTIONS,
    "gscm": [option for option in _bcd.OPTIONS if option.name in _bcd.GSCM_OPTIONS],
    "mrl": [
        click.Option(["--estimator"], metavar="NAME", help="mrl: the estimator to run.  [default: likelihood]"),
    ],
    "astrid": [_MAPPING],
    "fastmulrfs": [_MAPPING],
}


@click.command(short_help="Combine source trees into one tree on all their taxa.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--method", type=click.Choice(list(_OPTIONS), case_sensitive=False), default="fastrfs", help="See above.")
@_options.output
@_options.seed
@_options.cores
def command(files: tuple[str, ...], method: str, output: str, seed: int, cores: int | None, **values: Any) -> None:
    """Combine the source trees in all the files into one tree on all their taxa.

    \b
    fastrfs     the least total RF distance to the source trees that a wide search finds
    exact-rfs2  the least possible RF distance to exactly two trees
    greedy-rfs  exact-rfs2 again and again, on the pair that overlaps most
    bcd         Bad Clade Deletion, for rooted trees
    gscm        greedy strict consensus merger: only clades that no tree contradicts
    mrl         a likelihood tree of the source trees' bipartitions
    astrid      from mean distances in branches; the quickest, and made for gene trees
    fastmulrfs  fastrfs for gene families, where a species may be on several leaves
    """  # fmt: skip
    own = _own_values(method, values)
    reads = [*files, *values["extra"], values["guide"], values["mapping"], values["tree_weights"]]
    _options.check_output(output, *reads, values["all_trees"])
    _options.check_output(values["all_trees"], *reads)
    from cladeweave.compare import rfs_score
    from cladeweave.estimators.supertrees import build_supertree
    from cladeweave.io import read_trees, write_trees

    trees, options = read_trees(*files, multi_copy=method == "fastmulrfs"), _library_options(own)
    with ExitStack() as stack:
        if method == "bcd":
            options["progress"] = stack.enter_context(_bcd.progress())
        tree = build_supertree(method, trees, seed=seed, threads=cores, **options)
    write_trees(tree, output)
    # With a mapping, the supertree's leaves are not the source trees', so there is no score.
    score = "" if own.get("mapping") or method == "fastmulrfs" else f"; RFS score {rfs_score(tree, trees)}"
    log.info(f"{method}: {len(tree):,} taxa from {len(trees):,} source tree{'s' if len(trees) != 1 else ''}{score}.")


command.params += dict.fromkeys(option for options in _OPTIONS.values() for option in options)


def _own_values(method: str, values: dict[str, Any]) -> dict[str, Any]:
    """The values of the method's options. Giving another method's option is an error."""
    context = click.get_current_context()
    own = {str(option.name) for option in _OPTIONS[method]}
    for other, options in _OPTIONS.items():
        for option in options:
            if option.name not in own and context.get_parameter_source(str(option.name)) is ParameterSource.COMMANDLINE:
                spelling = "/".join([*option.opts, *option.secondary_opts])
                raise CladeweaveError(f"{spelling} is an option of --method {other}, and the method here is {method}.")
    return {name: value for name, value in values.items() if name in own}


def _library_options(values: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, with the library's names and types."""
    options = {name: value for name, value in values.items() if value is not None}
    if "no_gscm" in options:
        options["gscm"] = not options.pop("no_gscm")
    if "outgroup" in options:
        options["outgroup"] = _options.names(options["outgroup"])
    if "tree_weights" in options:
        options["tree_weights"] = _bcd.numbers_in(options["tree_weights"])
    return options
