# From an alignment or gene trees to a tree: the settings, then the rules in the order of the data.

from dataclasses import replace

from msgspec import to_builtins as plain
from snakemake.settings.types import DeploymentMethod

from cladeweave.analyses.settling import AT_A_TIME
from cladeweave.dactal.rounds import MEASURING, Round, walk
from cladeweave.pipeline import upgrade
from cladeweave.pipeline.basis import bases_of
from cladeweave.pipeline.dispatch import Job
from cladeweave.pipeline.extras import extra_files
from cladeweave.pipeline.folder import checksum, read_record
from cladeweave.pipeline.checks import preflight
from cladeweave.pipeline.in_folder import StoredRun
from cladeweave.pipeline.resources import (
    aligning_needs,
    ancestral_needs,
    batch_needs,
    batch_threads,
    dating_needs,
    gene_needs,
    is_light,
    jobs_per_round,
    may_divide_start,
    region_needs,
    replicate_needs,
    small_needs,
    start_needs,
    supports_needs,
    useful_threads,
    whole_tree_needs,
)
from cladeweave.pipeline.settings import settle
from cladeweave.pipeline.steps import STEPS, sources_of, steps_of
from cladeweave.pipeline.store import Store

with users_mistakes():
    GIVEN = settle(upgrade.with_former_estimator(config, FOLDER))
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
CHECKS.append(lambda: preflight(GIVEN, programs=not USES_CONDA, cores=workflow.resource_settings.cores))
AFTER_CLAIM.append(lambda: upgrade.remember_former_estimator(FOLDER))
AFTER_CLAIM.append(lambda: FOLDER.claim_extras(extra_files(GIVEN)))

IS_EXAMPLE = not GIVEN.input
EXAMPLE = {"input": f"{OUT}/work/example/alignment.fasta", "reference": f"{OUT}/work/example/true.nwk"}
ASKED = replace(GIVEN, **EXAMPLE) if IS_EXAMPLE else GIVEN
SETTINGS = GIVEN.for_species(f"{OUT}/work/genes/gene-trees.nwk") if GIVEN.species_tree else ASKED
RECIPE = SETTINGS.recipe

if IS_MAIN:
    FILES = list(GIVEN.files.values())
    with users_mistakes():
        if LAUNCHED not in os.environ:
            FOLDER.check_apart(FILES, extra_files(GIVEN))
        if not all(os.access(path, os.R_OK) for path in FILES):  # Snakemake would stop before our checks, less clearly
            preflight(GIVEN, programs=False)
# In a module a file may be another rule's output and not exist yet. Its path, and Snakemake's own tests, must do.
CHECKSUMS = {key: checksum(path) if IS_MAIN else path for key, path in GIVEN.files.items()}
BASES |= {each.name: each for each in bases_of(GIVEN, SETTINGS, CHECKSUMS)}

HAS_SKETCH = SETTINGS.starting.may_be_divided and may_divide_start(SETTINGS.input, SETTINGS.start_region_size)
WORKFLOWS_STEPS = [each.name for each in steps_of(ASKED) if HAS_SKETCH or not each.files[0].startswith("sketch/")]


wildcard_constraints:
    round=rf"\d+|{MEASURING.name}",
    batch=r"\d+",
    done=r"\d+",


include: "steps.smk"


if ASKED.align:

    include: "align.smk"


if ASKED.has_genes:

    include: "genes.smk"


if ASKED.gene_trees:

    include: "gene_trees.smk"

else:

    include: "prepare.smk"

    if HAS_SKETCH:

        include: "sketch.smk"
    include: "start.smk"
    include: "round.smk"
    include: "supports.smk"
    include: "analyses.smk"
    include: "finish.smk"
    include: "present.smk"
    include: "report.smk"


# Snakemake does not miss a file that nobody asks for. Unless every step's result is asked for, an earlier run's tree
# would pass for up to date after a job has failed.
STAGES = ("align", "gene_trees", "list_genes", "coalescent", "prepare", "start", "fit", "merge", "polish", "supports")
STAGES += ("replicates", "root", "date", "ancestral", "finish")
TARGETS = [f"{OUT}/{'gene-trees' if ASKED.gene_trees else 'tree'}.nwk", f"{OUT}/run.json", f"{OUT}/report.html"]
TARGETS += [f"{OUT}/{name}" for name in (*ASKED.presenting.tree_figures, *ASKED.presenting.exported)]
TARGETS += [*map(basis, BASES), *(files_from(STEPS[name]) for name in STAGES if name in WORKFLOWS_STEPS)]
if IS_MAIN and upgrade.is_finished_by_former_release(ASKED, FOLDER):
    TARGETS = []
