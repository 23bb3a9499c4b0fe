REMOTE_FILES.append(SETTINGS.starting.file)


# The starting tree.
rule start:
    input:
        inputs_of("start"),
        tree=given(SETTINGS.starting.file),
    output:
        outputs_of("start"),
    log:
        f"{OUT}/logs/start.log",
    benchmark:
        f"{OUT}/logs/benchmarks/start.tsv"
    conda:
        environment(SETTINGS.starter.name) if SETTINGS.starter else LIBRARY
    threads: lambda wildcards, input: SETTINGS.starting.threads_of(useful_threads(FOLDER))
    resources:
        **start_needs(FOLDER, SETTINGS.starter),
    run:
        if command := step("start", wildcards, log, threads, SETTINGS.starter):
            shell("{command}")


# Choose and fit the model that the rounds share, on the starting tree.
rule fit_model:
    input:
        inputs_of("fit"),
    output:
        outputs_of("fit"),
    log:
        f"{OUT}/logs/fit.log",
    benchmark:
        f"{OUT}/logs/benchmarks/fit.tsv"
    conda:
        environment(RECIPE.estimator.name)
    threads: lambda wildcards, input: max(useful_threads(FOLDER), RECIPE.estimator_threads)
    resources:
        **whole_tree_needs(FOLDER),
    run:
        if command := step("fit", wildcards, log, threads, RECIPE.estimator):
            shell("{command}")
