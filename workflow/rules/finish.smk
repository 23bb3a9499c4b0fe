# A program may be asked for the log-likelihood of the final tree.
POLISHER = RECIPE.estimator if RECIPE.estimator.adapter.gives_log_likelihood else None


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
        environment(RECIPE.estimator.name)
    threads: lambda wildcards, input: max(useful_threads(FOLDER), RECIPE.estimator_threads)
    resources:
        **whole_tree_needs(FOLDER),
    params:
        recipe=plain(RECIPE),
    run:
        if command := stage("polish", log, threads, POLISHER, recipe=params.recipe):
            shell("{command}")


rule finish:
    input:
        POLISHED,
        REPLICATES,
        basis("results"),
        given(SETTINGS.reference),
        given(SETTINGS.metadata),
    output:
        tree=f"{OUT}/tree.nwk",
        record=f"{OUT}/run.json",
        done=touch(f"{OUT}/work/{FINISHED}"),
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
    run:
        if command := stage("evaluate", log, threads, reference=input.reference[0]):
            shell("{command}")
