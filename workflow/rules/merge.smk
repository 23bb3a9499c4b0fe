def batches_of(wildcards):
    plan = Path(checkpoints.decompose.get(round=wildcards.round).output.plan)
    count = len(read_record(plan / "round.json")["cells"])
    return [f"{OUT}/work/round-{wildcards.round}/trees-{batch}.json" for batch in range(count)]


checkpoint merge:
    input:
        plan=f"{OUT}/work/round-{{round}}/plan",
        trees=batches_of,
    output:
        record=f"{OUT}/work/round-{{round}}/merged.json",
        tree=f"{OUT}/work/round-{{round}}/tree.nwk",
    log:
        f"{OUT}/logs/merge-{{round}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/merge-{{round}}.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 4
    resources:
        **small_needs(),
    params:
        recipe=plain(RECIPE),
    run:
        if command := stage("merge", log, threads, name=wildcards.round, recipe=params.recipe):
            shell("{command}")
