# A grid of data sets, replicates and methods: fetch the public data, run the cells, and set out the results.

import glob

from cladeweave.experiments.catalogue import check_local_copy, credit_lines
from cladeweave.experiments.grid import plan_grid
from cladeweave.experiments.results import read_published
from cladeweave.experiments.settings import experiment_of
from cladeweave.experiments.views import plan_views
from cladeweave.pipeline.basis import FINISHED, Basis
from cladeweave.pipeline.resources import small_needs

with users_mistakes():
    EXPERIMENT = experiment_of(config["experiment"])
    GRID = plan_grid(EXPERIMENT, checked(config)["seed"], f"{OUT}/data")
    VIEWS = plan_views(EXPERIMENT, GRID)
    CITATION, PUBLISHED = read_published(EXPERIMENT["published"])
for note in GRID.notes:
    logger.warning(note)

for job, cells in GRID.jobs.items():
    BASES[f"cells-{job}"] = Basis(f"cells-{job}", cells, (f"cells/{glob.escape(job)}.json", FINISHED))
BASES["results"] = Basis("results", EXPERIMENT, (FINISHED,))
TARGETS = [f"{OUT}/results.tsv", f"{OUT}/summary.tsv", f"{OUT}/report.html", f"{OUT}/work/{FINISHED}"]
TARGETS += [*map(basis, BASES), *(f"{OUT}/work/cells/{job}.json" for job in GRID.jobs)]


if EXPERIMENT["data_dir"]:
    CHECKS.append(lambda: check_local_copy(GRID.public.values(), GRID.data_folder))
else:
    for source in dict.fromkeys(file["source"] for file in GRID.public.values()):
        wanted = {path: file for path, file in GRID.public.items() if file["source"] == source}

        rule:
            name:
                f"download_{source}"
            output:
                files=list(wanted),
                credit=f"{OUT}/data/credit-{source}.txt",
            log:
                f"{OUT}/logs/download-{source}.log",
            benchmark:
                f"{OUT}/logs/benchmarks/download-{source}.tsv"
            localrule: True  # a cluster's nodes often have no way out
            conda:
                LIBRARY
            threads: 1
            resources:
                **small_needs(),
            params:
                root=output_folder,
                folder=verbatim(GRID.data_folder),
                files=verbatim(list(wanted.values())),
                retries=EXPERIMENT["retries"],
            script:
                "../scripts/experiment_download.py"


rule experiment_cells:
    input:
        lambda wildcards: GRID.inputs(wildcards.job),
        basis("cells-{job}"),
    output:
        f"{OUT}/work/cells/{{job}}.json",
    log:
        f"{OUT}/logs/cells-{{job}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/cells-{{job}}.tsv"
    conda:
        LIBRARY
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * 2**attempt,
        runtime=lambda wildcards, attempt: 60 * 2**attempt,
    params:
        root=output_folder,
        job=lambda wildcards: GRID.jobs[wildcards.job],
    script:
        "../scripts/experiment_cells.py"


rule experiment_report:
    input:
        cells=[f"{OUT}/work/cells/{job}.json" for job in GRID.jobs],
        basis=basis("results"),
    output:
        done=touch(f"{OUT}/work/{FINISHED}"),
        results=f"{OUT}/results.tsv",
        summary=f"{OUT}/summary.tsv",
        sources=[f"{OUT}/sources.tsv"] * EXPERIMENT["rf_plus"],
        plots=[report(f"{OUT}/plots/{name}.svg", category="Plots") for name in VIEWS if VIEWS[name]["plot"] != "none"],
        page=report(f"{OUT}/report.html", category="Results"),
    log:
        f"{OUT}/logs/report.log",
    benchmark:
        f"{OUT}/logs/benchmarks/report.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    params:
        root=output_folder,
        settings=verbatim(EXPERIMENT | {"views": VIEWS}),
        context=verbatim(
            {
                "citation": CITATION,
                "published": PUBLISHED,
                "credits": credit_lines(GRID.public.values()),
                "notes": GRID.notes,
            }
        ),
    script:
        "../scripts/experiment_report.py"
