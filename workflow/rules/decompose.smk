rule skeleton:
    input:
        data=f"{OUT}/work/data",
        fitted=FITTED,
        tree=tree_before_round,
    output:
        f"{OUT}/work/round-{{round}}/skeleton/tree.nwk",
    log:
        f"{OUT}/logs/skeleton-{{round}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/skeleton-{{round}}.tsv"
    conda:
        LIBRARY
    threads: whole_tree_threads
    resources:
        **whole_tree_needs(FOLDER),
    params:
        recipe=plain(RECIPE),
    run:
        if command := stage("skeleton", log, threads, name=wildcards.round, recipe=params.recipe):
            shell("{command}")


# Snakemake finds half-finished jobs only up to the first checkpoint, and takes a later checkpoint for finished if its
# first output exists. So the first output of each checkpoint is the last to be written.
checkpoint decompose:
    input:
        data=f"{OUT}/work/data",
        fitted=FITTED,
        tree=tree_to_decompose,
    output:
        done=touch(f"{OUT}/work/round-{{round}}/planned"),
        plan=directory(f"{OUT}/work/round-{{round}}/plan"),
    log:
        f"{OUT}/logs/decompose-{{round}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/decompose-{{round}}.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 4
    resources:
        **small_needs(),
        # Not a parameter: batching changes no result, so a run on other cores has nothing to do again.
        most_jobs=most_jobs,
    params:
        recipe=plain(RECIPE),
    run:
        if command := stage(
            "decompose", log, threads, name=wildcards.round, recipe=params.recipe, most_jobs=resources.most_jobs
        ):
            shell("{command}")
