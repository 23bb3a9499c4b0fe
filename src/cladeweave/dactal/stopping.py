"""When to stop."""

from cladeweave.dactal.edges import gaps
from cladeweave.dactal.merge import RoundRecord
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import MEASURING, Request, Round
from cladeweave.dactal.scoring import CurrentTree
from cladeweave.likelihood import Effort

_PROGRAMS_GAIN = 0.2  # in log-likelihood, for the average subset; optimising lengths alone gains about as much
# For each taxon. Easy data gain less than the first even from a parsimony tree, and nothing in a second round.
_ENGINES_GAIN: dict[Effort, float] = {"quick": 0.3, "deep": 0.3, "full": 0.002}


def next_round(
    request: Request,
    record: RoundRecord,
    before: CurrentTree,
    after: CurrentTree,
    recipe: Recipe,
    is_huge: bool = False,
) -> Round | None:
    """The round that follows this one, if any."""
    if request.round.number is None:
        return None
    if not request.is_last and not has_settled(record, before, after, recipe, is_huge):
        return Round(request.round.number + 1)
    if recipe.support == "sampled":
        return MEASURING if len(after.tree) > 3 else None
    # A program gives lengths and supports only for the edges of its subset trees. `polish` serves the others.
    is_measured = not gaps(after.tree, supports=recipe.support != "none").any()
    return MEASURING if recipe.estimator.adapter.gives_support and not is_measured else None


def has_settled(record: RoundRecord, before: CurrentTree, after: CurrentTree, recipe: Recipe, is_huge: bool) -> bool:
    """Whether a round of the full effort changed or gained so little that another is not worth its time."""
    if record.effort != recipe.effort:
        return False
    if record.changed_edges == 0:
        return True
    if recipe.uses_engine:
        gain = (after.log_likelihood or 0) - (before.log_likelihood or 0)
        if is_huge:  # the start's lengths were not fitted, so most of that gain is theirs
            gain = min(gain, record.log_likelihood_gain or 0)
        return gain < _ENGINES_GAIN[recipe.effort] * len(after.tree)
    return record.log_likelihood_gain is not None and record.log_likelihood_gain < _PROGRAMS_GAIN * len(record.subsets)
