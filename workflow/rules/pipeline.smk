# From an alignment or gene trees to a tree: the settings, then the stages in the order of the data.

from dataclasses import replace

from msgspec import to_builtins as plain
from snakemake.settings.types import DeploymentMethod

from cladeweave.dactal.rounds import MEASURING
from cladeweave.pipeline import upgrade
from cladeweave.pipeline.basis import FINISHED, bases_of
from cladeweave.pipeline.dispatch import Job
from cladeweave.pipeline.folder import checksum, read_record
from cladeweave.pipeline.checks import preflight
from cladeweave.pipeline.resources import (
    batch_needs,
    gene_batches,
    gene_needs,
    is_light,
    jobs_per_round,
    may_divide_start,
    region_needs,
    replicate_needs,
    small_needs,
    start_needs,
    useful_threads,
    whole_tree_needs,
)
from cladeweave.pipeline.settings import settle

with users_mistakes():
    GIVEN = settle(upgrade.with_former_estimator(config, FOLDER))
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
CHECKS.append(lambda: preflight(GIVEN, programs=not USES_CONDA, cores=workflow.resource_settings.cores))
AFTER_CLAIM.append(lambda: upgrade.remember_former_estimator(FOLDER))

IS_EXAMPLE = not GIVEN.input
EXAMPLE = {"input": f"{OUT}/work/example/alignment.fasta", "reference": f"{OUT}/work/example/true.nwk"}
RECORDED = replace(GIVEN, **EXAMPLE) if IS_EXAMPLE else GIVEN
SETTINGS = GIVEN.for_species(f"{OUT}/work/genes/gene-trees.nwk") if GIVEN.species_tree else RECORDED
RECIPE = SETTINGS.recipe

if IS_MAIN:
    FILES = list(GIVEN.files.values())
    with users_mistakes():
        if LAUNCHED not in os.environ:
            FOLDER.check_apart(FILES)
        if not all(os.access(path, os.R_OK) for path in FILES):  # Snakemake would stop before our checks, less clearly
            preflight(GIVEN, programs=False)
# In a module a file may be another rule's output and not exist yet. Its path, and Snakemake's own tests, must do.
CHECKSUMS = {key: checksum(path) if IS_MAIN else path for key, path in GIVEN.files.items()}
BASES |= {each.name: each for each in bases_of(GIVEN, SETTINGS, CHECKSUMS)}

FITTED = [f"{OUT}/work/fitted/tree.nwk", f"{OUT}/work/fitted/fitted.json"]
POLISHED = [f"{OUT}/work/polished/tree.nwk", f"{OUT}/work/polished/fit.json"]
REPLICATES = [f"{OUT}/work/replicates/{number}.nwk" for number in SETTINGS.replicate_numbers]


def stage(module, log, threads, estimator=None, /, **arguments):
    """Run a short step of our own at once. For any other, return the command that runs it in its own process."""
    job = Job(module if "." in module else f"cladeweave.pipeline.stages.{module}", OUT, log[0], threads, arguments)
    if (estimator is None or estimator.adapter.is_built_in) and is_light(FOLDER, SETTINGS.input):
        return job.run()
    return job.command()


def whole_tree_threads(wildcards, input):
    return useful_threads(FOLDER)


def round_names(before=None):
    """Follow the merges, each of which names the next round, to the last, or to the one that names `before`."""
    names, following = [], "1"
    while following not in (None, before):
        names.append(following)
        # Snakemake looks again only at the job that asks. Were the merge to ask, a run that resumes after this
        # round's decomposition would start the merge without its subsets.
        checkpoints.decompose.get(round=following)
        following = read_record(Path(checkpoints.merge.get(round=following).output.record))["next"]
    return names


def files_of_rounds(wildcards):
    return [f"{OUT}/work/round-{name}/{file}" for name in round_names() for file in ("merged.json", "tree.nwk")]


def tree_before_round(wildcards):
    if wildcards.round == "1":
        return f"{OUT}/work/fitted/tree.nwk"
    name = round_names(before=MEASURING.name)[-1] if wildcards.round == MEASURING.name else int(wildcards.round) - 1
    return f"{OUT}/work/round-{name}/tree.nwk"


def tree_to_decompose(wildcards):
    skeleton = f"{OUT}/work/round-{wildcards.round}/skeleton/tree.nwk"
    is_searched = RECIPE.searches_skeleton and wildcards.round != MEASURING.name
    return skeleton if is_searched else tree_before_round(wildcards)


def most_jobs(wildcards, input):
    return SETTINGS.max_jobs or jobs_per_round(FOLDER, None if workflow.non_local_exec else workflow.cores)


wildcard_constraints:
    round=rf"\d+|{MEASURING.name}",
    batch=r"\d+",


if GIVEN.species_tree:

    include: "genes.smk"


include: "prepare.smk"


HAS_SKETCH = (
    SETTINGS.start == "parsimony"
    and not SETTINGS.add_to
    and may_divide_start(SETTINGS.input, SETTINGS.start_region_size)
)
if HAS_SKETCH:

    include: "sketch.smk"


include: "start.smk"
include: "decompose.smk"
include: "subsets.smk"
include: "merge.smk"
include: "bootstrap.smk"
include: "finish.smk"
include: "report.smk"


# Snakemake does not miss a file that nobody asks for. Unless every stage's result is asked for, an earlier run's tree
# would pass for up to date after a job has failed.
STAGES = [f"{OUT}/work/prepared", f"{OUT}/work/start/tree.nwk", *FITTED, files_of_rounds, *POLISHED, *REPLICATES]
STAGES += [*map(basis, BASES), f"{OUT}/work/{FINISHED}"]
TARGETS = [f"{OUT}/tree.nwk", f"{OUT}/run.json", f"{OUT}/report.html", *STAGES]
if IS_MAIN and upgrade.is_finished_by_former_release(RECORDED, FOLDER):
    TARGETS = []
