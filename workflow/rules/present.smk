if ASKED.presenting.figures:

    # The figure of the tree, and that of the clock if there is one.
    rule draw:
        input:
            f"{OUT}/tree.nwk",
            f"{OUT}/run.json",
            given(SETTINGS.metadata),
        output:
            [f"{OUT}/{name}" for name in ASKED.presenting.tree_figures],
        log:
            f"{OUT}/logs/draw.log",
        benchmark:
            f"{OUT}/logs/benchmarks/draw.tsv"
        localrule: True
        conda:
            LIBRARY
        threads: 1
        resources:
            **small_needs(),
        run:
            if command := job("pipeline.results", log, threads, task="draw"):
                shell("{command}")


if ASKED.presenting.exports:

    # The tree with all that is known of it, for FigTree and Auspice.
    rule export:
        input:
            f"{OUT}/tree.nwk",
            f"{OUT}/run.json",
            given(SETTINGS.metadata),
        output:
            [f"{OUT}/{name}" for name in ASKED.presenting.exported],
        log:
            f"{OUT}/logs/export.log",
        benchmark:
            f"{OUT}/logs/benchmarks/export.tsv"
        localrule: True
        conda:
            LIBRARY
        threads: 1
        resources:
            **small_needs(),
        run:
            if command := job("pipeline.results", log, threads, task="export"):
                shell("{command}")
