rule subsets:
    input:
        plan=f"{OUT}/work/round-{{round}}/plan",
    output:
        f"{OUT}/work/round-{{round}}/trees-{{batch}}.json",
    log:
        f"{OUT}/logs/subsets-{{round}}-{{batch}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/subsets-{{round}}-{{batch}}.tsv"
    conda:
        environment(RECIPE.estimator.name)
    threads: RECIPE.estimator_threads
    resources:
        **batch_needs(FOLDER),
    run:
        if command := stage(
            "subsets", log, threads, RECIPE.estimator, name=wildcards.round, batch=int(wildcards.batch)
        ):
            shell("{command}")
