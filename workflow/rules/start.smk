START_FILE = SETTINGS.files.get("start", "")
REMOTE_FILES.append(START_FILE)


rule start:
    input:
        data=f"{OUT}/work/data",
        basis=basis("start"),
        tree=given(START_FILE),
        regions=of_sketchs_jobs("trees") if HAS_SKETCH else [],
    output:
        tree=f"{OUT}/work/start/tree.nwk",
        record=f"{OUT}/work/start/start.json",
    log:
        f"{OUT}/logs/start.log",
    benchmark:
        f"{OUT}/logs/benchmarks/start.tsv"
    conda:
        environment(SETTINGS.starter.name) if SETTINGS.starter else LIBRARY
    threads: lambda wildcards, input: SETTINGS.threads_for_start(useful_threads(FOLDER))
    resources:
        **start_needs(FOLDER, SETTINGS.starter),
    params:
        start=verbatim(START_FILE or plain(SETTINGS.starter)),
        seed=SETTINGS.seed,
        size=SETTINGS.start_region_size,
    run:
        if command := stage(
            "start",
            log,
            threads,
            SETTINGS.starter,
            start=params.start,
            seed=params.seed,
            size=params.size,
            has_regions=HAS_SKETCH,
        ):
            shell("{command}")


rule fit_model:
    input:
        data=f"{OUT}/work/data",
        basis=basis("method"),
        tree=f"{OUT}/work/start/tree.nwk",
    output:
        FITTED,
    log:
        f"{OUT}/logs/fit.log",
    benchmark:
        f"{OUT}/logs/benchmarks/fit.tsv"
    conda:
        environment(RECIPE.estimator.name)
    threads: lambda wildcards, input: max(useful_threads(FOLDER), RECIPE.estimator_threads)
    resources:
        **whole_tree_needs(FOLDER),
    params:
        recipe=plain(RECIPE),
    run:
        if command := stage("fit", log, threads, RECIPE.estimator, recipe=params.recipe):
            shell("{command}")
