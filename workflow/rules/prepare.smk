if IS_EXAMPLE:

    rule example:
        output:
            alignment=EXAMPLE["input"],
            truth=EXAMPLE["reference"],
        log:
            f"{OUT}/logs/example.log",
        benchmark:
            f"{OUT}/logs/benchmarks/example.tsv"
        localrule: True
        conda:
            LIBRARY
        threads: 1
        resources:
            **small_needs(),
        run:
            if command := stage("example", log, threads, alignment=output.alignment, true_tree=output.truth):
                shell("{command}")


rule prepare:
    input:
        basis=basis("data"),
        data=given(SETTINGS.input),
        partitions=given(SETTINGS.partitions),
        mapping=given(SETTINGS.mapping),
        constraint=given(SETTINGS.constraint),
        backbone=given(SETTINGS.add_to),
    output:
        directory(f"{OUT}/work/data"),
        touch(f"{OUT}/work/prepared"),  # a folder is there before it is whole
    log:
        f"{OUT}/logs/prepare.log",
    benchmark:
        f"{OUT}/logs/benchmarks/prepare.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    params:
        reading=plain(SETTINGS.reading),
    run:
        if command := stage("prepare", log, threads, reading=params.reading):
            shell("{command}")
