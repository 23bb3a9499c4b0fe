report: "../report/run.rst"


rule report:
    input:
        tree=f"{OUT}/tree.nwk",
        record=f"{OUT}/run.json",
        scores=f"{OUT}/scores.tsv" if SETTINGS.reference else [],
        metadata=given(SETTINGS.metadata),
    output:
        page=report(f"{OUT}/report.html", caption="../report/page.rst", category="Results", labels={"file": "Report"}),
        itol=report(directory(f"{OUT}/itol"), patterns=["{file}.txt", "{file}.nwk"], category="iTOL"),
    log:
        f"{OUT}/logs/report.log",
    benchmark:
        f"{OUT}/logs/benchmarks/report.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    run:
        if command := job("report.stage", log, threads):
            shell("{command}")
