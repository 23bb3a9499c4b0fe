"""`tree.nwk`, the files beside it, and `run.json`."""

import platform
from dataclasses import fields, replace
from importlib.metadata import version

from cladeweave._version import __version__
from cladeweave.dactal.finish import FinalFit
from cladeweave.dactal.merge import RoundRecord
from cladeweave.dactal.rounds import FIRST
from cladeweave.dactal.start import StartRecord
from cladeweave.estimators import Fit
from cladeweave.io import write_text, write_trees
from cladeweave.pipeline.checks import check_later_files, warn_of_idle_options
from cladeweave.pipeline.folder import SIDE_FILES, Folder, checksum
from cladeweave.pipeline.job import JobCost, said_so_far
from cladeweave.pipeline.records import FORMAT, InputRecord, RunRecord, StageCost, load, save
from cladeweave.pipeline.resources import gene_batches
from cladeweave.pipeline.results import GeneTree, conclude, side_files
from cladeweave.pipeline.settings import Settings
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, settings: Settings) -> None:
    store = Store(folder)
    for name in ("scores.tsv", "report.html"):  # an earlier tree's
        (folder.root / name).unlink(missing_ok=True)
    # What no earlier job says, or only a later one would, is said here, so that it is in the record.
    warn_of_idle_options(settings)
    check_later_files(settings, store.data.all_names)
    given, settings = settings, settings.for_species("gene-trees.nwk") if settings.species_tree else settings
    replicates = [store.parse(folder.replicate(number).read_text("utf-8")) for number in settings.replicate_numbers]
    found = conclude(store.data, settings, store.model, store.polished(), replicates, threads)
    if given.species_tree:
        found = replace(found, genes=load(folder.genes / "genes.json", list[GeneTree]))
    texts = side_files(found)
    for name in SIDE_FILES:
        if name in texts:
            write_text(folder.root / name, texts[name])
        else:
            (folder.root / name).unlink(missing_ok=True)
    write_trees(found.tree, folder.root / "tree.nwk")
    folder.best_so_far.unlink(missing_ok=True)
    save(folder.root / "run.json", _run_record(folder, store, given), indent=1)


def _run_record(folder: Folder, store: Store, settings: Settings) -> RunRecord:
    start, fit = load(folder.start / "start.json", StartRecord), load(folder.polished / "fit.json", FinalFit)
    rounds = [RoundRecord(*(getattr(each, field.name) for field in fields(RoundRecord))) for each in store.rounds()]
    facts, costs = store.facts, _costs(folder, rounds, settings)
    versions = {"cladeweave": __version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in ("snakemake", "numpy", "numba")}
    programs = [(each.estimator, subset.version) for each in rounds for subset in each.subsets]
    versions |= {name: number for name, number in [(start.method, start.version), *programs] if number}
    shared = store.model.program
    if len(engines := store.planned(FIRST).request.models) == 1:
        shared = Fit(engines[0].rates, engines[0].frequencies, engines[0].alpha)
    messages = [message for jobs in costs.values() for job in jobs for message in job.messages] + said_so_far()
    return RunRecord(
        format=FORMAT,
        versions=versions,
        seed=settings.seed,
        settings=settings
        if settings.species_tree
        else replace(settings, max_subset_size=store.planned(FIRST).max_subset_size),
        input=InputRecord(
            settings.input,
            checksum(settings.input) if settings.species_tree else facts.sha256,
            facts.kind,
            facts.taxa,
            len(facts.names),
            facts.sites or None,
            facts.genes or None,
        ),
        messages=list(dict.fromkeys(messages)),
        start=start,
        model=shared,
        rounds=rounds,
        stages=[_stage_cost(stage, jobs) for stage, jobs in costs.items() if jobs],
        log_likelihood=fit.log_likelihood,
        start_log_likelihood=store.before(FIRST).log_likelihood,
        final_fit=fit,
        weighting=facts.weighting,
        selections=store.model.selections,
    )


def _costs(folder: Folder, rounds: list[RoundRecord], settings: Settings) -> dict[str, list[JobCost]]:
    jobs = {}
    if settings.species_tree:
        batches = range(gene_batches(settings.input, settings.max_jobs)[1])
        jobs = {"genes": ["genes"], "gene_trees": [f"gene_trees-{batch}" for batch in batches]}
        jobs["gather_genes"] = ["gather_genes"]
    jobs["prepare"] = ["prepare"]
    if load(folder.start / "start.json", StartRecord).command.endswith("regions") and folder.sketch.exists():
        batches = range(load(folder.sketch / "jobs.json", int))
        jobs |= {"sketch": ["sketch"]} | {
            stage: [f"{stage}-{batch}" for batch in batches] for stage in ("locate", "regions")
        }
    jobs |= {"start": ["start"], "fit": ["fit"]}
    for each in rounds:
        name = each.round
        jobs[f"skeleton-{name}"] = [f"skeleton-{name}"] * each.skeleton
        jobs[f"decompose-{name}"] = [f"decompose-{name}"]
        jobs[f"subsets-{name}"] = [f"subsets-{name}-{batch}" for batch in range(each.jobs)]
        jobs[f"merge-{name}"] = [f"merge-{name}"]
    jobs["polish"] = ["polish"]
    jobs["replicates"] = [f"replicate-{number}" for number in settings.replicate_numbers]
    return {
        stage: [load(folder.cost(job), JobCost) for job in names if folder.cost(job).exists()]
        for stage, names in jobs.items()
    }


def _stage_cost(name: str, jobs: list[JobCost]) -> StageCost:
    return StageCost(
        name,
        len(jobs),
        wall_seconds=round(sum(job.wall_seconds for job in jobs), 2),
        own_cpu_seconds=round(sum(job.own_cpu_seconds for job in jobs), 2),
        program_cpu_seconds=round(sum(job.program_cpu_seconds for job in jobs), 2),
        longest_job_seconds=max(job.wall_seconds for job in jobs),
        peak_mb=max(job.peak_mb for job in jobs),
    )
