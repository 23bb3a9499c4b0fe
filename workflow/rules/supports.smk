# A program may be asked for the log-likelihood of the final tree, and a replicate may need one only for its start.
POLISHER = RECIPE.estimator if RECIPE.estimator.adapter.gives_log_likelihood else None
REPLICATES_PROGRAM = SETTINGS.starter if RECIPE.estimator.adapter.is_built_in else RECIPE.estimator


# Lengths and supports for the final topology.
rule polish:
    input:
        inputs_of("polish"),
    output:
        outputs_of("polish"),
    log:
        f"{OUT}/logs/polish.log",
    benchmark:
        f"{OUT}/logs/benchmarks/polish.tsv"
    conda:
        environment(RECIPE.estimator.name)
    threads: lambda wildcards, input: max(useful_threads(FOLDER), RECIPE.estimator_threads)
    resources:
        **whole_tree_needs(FOLDER),
    run:
        if command := step("polish", wildcards, log, threads, POLISHER):
            shell("{command}")


# The ultrafast bootstrap, any second local test, and the supports of identical sequences.
rule supports:
    input:
        inputs_of("supports"),
    output:
        outputs_of("supports"),
    log:
        f"{OUT}/logs/supports.log",
    benchmark:
        f"{OUT}/logs/benchmarks/supports.tsv"
    conda:
        LIBRARY
    threads: lambda wildcards, input: max(useful_threads(FOLDER), 4)
    resources:
        **supports_needs(FOLDER, SETTINGS.measuring),
    run:
        if command := step("supports", wildcards, log, threads):
            shell("{command}")


# One bootstrap replicate.
rule replicate:
    input:
        inputs_of("replicates"),
    output:
        outputs_of("replicates"),
    log:
        f"{OUT}/logs/replicates-{{batch}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/replicates-{{batch}}.tsv"
    conda:
        environment(RECIPE.estimator.name)
    threads: RECIPE.estimator_threads
    resources:
        **replicate_needs(FOLDER, RECIPE),
    run:
        if command := step("replicates", wildcards, log, threads, REPLICATES_PROGRAM):
            shell("{command}")


# With `replicates: auto`: whether so many are enough.
checkpoint settle:
    input:
        lambda wildcards: [f"{OUT}/work/replicates/{number + 1}.nwk" for number in range(int(wildcards.done))],
    output:
        f"{OUT}/work/replicates/settled-{{done}}.json",
    log:
        f"{OUT}/logs/settle-{{done}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/settle-{{done}}.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    run:
        if command := job("pipeline.settling", log, threads, count=int(wildcards.done), seed=SETTINGS.seed):
            shell("{command}")
