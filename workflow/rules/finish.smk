# The last analyses, and the user's files.
rule finish:
    input:
        inputs_of("finish"),
        given(SETTINGS.reference),
        given(SETTINGS.metadata),
    output:
        outputs_of("finish"),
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
    run:
        if command := step("finish", wildcards, log, threads):
            shell("{command}")


# Score the trees against a reference.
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
        if command := job("pipeline.scores", log, threads, reference=input.reference[0]):
            shell("{command}")
