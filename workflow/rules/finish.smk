rule polish:
    input:
        data=f"{OUT}/work/data",
        fitted=FITTED,
        rounds=files_of_rounds,
    output:
        POLISHED,
    log:
        f"{OUT}/logs/polish.log",
    benchmark:
        f"{OUT}/logs/benchmarks/polish.tsv"
    conda:
        LIBRARY
    threads: whole_tree_threads
    resources:
        **whole_tree_needs(FOLDER),
    params:
        recipe=plain(RECIPE),
    run:
        if command := stage("polish", log, threads, recipe=params.recipe):
            shell("{command}")


rule finish:
    input:
        POLISHED,
        REPLICATES,
    output:
        tree=f"{OUT}/tree.nwk",
        record=f"{OUT}/run.json",
    log:
        f"{OUT}/logs/finish.log",
    benchmark:
        f"{OUT}/logs/benchmarks/finish.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 4
    resources:
        **small_needs(),
    params:
        settings=plain(RECORDED),
    run:
        if command := stage("finish", log, threads, settings=params.settings):
            shell("{command}")


rule evaluate:
    input:
        tree=f"{OUT}/tree.nwk",
        reference=given(SETTINGS.reference),
    output:
        f"{OUT}/scores.tsv",
    log:
        f"{OUT}/logs/evaluate.log",
    benchmark:
        f"{OUT}/logs/benchmarks/evaluate.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    params:
        checksum=checksum(SETTINGS.reference) if IS_MAIN and SETTINGS.reference and not IS_EXAMPLE else "",
    run:
        if command := stage("evaluate", log, threads, reference=input.reference[0]):
            shell("{command}")
