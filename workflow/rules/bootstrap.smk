REPLICATES_PROGRAM = SETTINGS.replicates_starter if RECIPE.estimator.adapter.is_built_in else RECIPE.estimator


# A replicate does not depend on how many there are, so asking for more keeps those that are done.
rule replicate:
    input:
        data=f"{OUT}/work/data",
        fitted=FITTED,
    output:
        f"{OUT}/work/replicates/{{number,[0-9]+}}.nwk",
    log:
        f"{OUT}/logs/replicate-{{number}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/replicate-{{number}}.tsv"
    conda:
        environment(RECIPE.estimator.name)
    threads: RECIPE.estimator_threads
    resources:
        **replicate_needs(FOLDER, RECIPE),
    params:
        starter=verbatim(plain(SETTINGS.replicates_starter)),
        recipe=plain(RECIPE),
    run:
        which = {"number": int(wildcards.number), "of": len(REPLICATES)}
        if command := stage(
            "replicate", log, threads, REPLICATES_PROGRAM, starter=params.starter, recipe=params.recipe, **which
        ):
            shell("{command}")
