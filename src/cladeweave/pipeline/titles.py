"""What the steps, and the other jobs of the workflow, are called where a user reads of them."""

from cladeweave.dactal.rounds import FIRST, MEASURING
from cladeweave.pipeline.steps import STEPS

_OF_JOBS = {"evaluate": "Scores", "draw": "Figures", "export": "Files for other viewers"}
_OF_JOBS["settle"] = "Checking the bootstrap"


def title_of(job: str, *, is_divided: bool | None = True) -> str:
    """By its name and any round, as in `merge-2`. Whether a run `is_divided` is not known before its first subsets."""
    name, _, round_name = job.partition("-")
    if name not in STEPS:
        return _OF_JOBS.get(name, name.capitalize())
    if not STEPS[name].is_in_round:
        return STEPS[name].title
    if round_name == MEASURING.name:
        return f"Measuring branches: {STEPS[name].title}" if is_divided else "Measuring branches"
    if is_divided is None:
        return "Planning the search"
    if not is_divided:
        return "Searching for the tree" if round_name == FIRST.name else f"Searching again, round {round_name}"
    return f"Round {round_name}: {STEPS[name].title}"
