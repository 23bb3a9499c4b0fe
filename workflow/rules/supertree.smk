# From source trees to a supertree by each method, one table that compares them, and its page.

import glob
import re

from cladeweave.io import read_text
from cladeweave.experiments import comparison
from cladeweave.pipeline.basis import FINISHED, Basis
from cladeweave.pipeline.folder import checksum
from cladeweave.pipeline.resources import small_needs

with users_mistakes():
    SETTINGS = comparison.comparison_of(config)
METHODS = SETTINGS["methods"]

# As for the pipeline: a file stands for its content, except in a module, where another rule may yet make the file.
FILES = [*SETTINGS["sources"], SETTINGS["reference"], *sum(map(comparison.files_of, METHODS.values()), [])]
CHECKSUMS = {}
REMOTE_FILES += filter(None, FILES)
with users_mistakes():
    for path in filter(None, FILES * IS_MAIN):
        FOLDER.check_apart([path])
        if not os.access(path, os.R_OK):
            read_text(path)  # says what is wrong with it
        CHECKSUMS[path] = checksum(path)

EXAMPLE = {"sources": f"{OUT}/work/example/sources.nwk", "truth": f"{OUT}/work/example/true.nwk"}
IS_EXAMPLE = not SETTINGS["sources"]
if IS_EXAMPLE:
    SETTINGS |= {"sources": [EXAMPLE["sources"]], "reference": SETTINGS["reference"] or EXAMPLE["truth"]}
elif IS_MAIN:
    CHECKS.append(lambda: comparison.preflight(SETTINGS))

READS = {name: [*SETTINGS["sources"], *comparison.files_of(entry)] for name, entry in METHODS.items()}
for name, entry in METHODS.items():
    values = {"entry": entry, "seed": SETTINGS["seed"], "files": [CHECKSUMS.get(path, path) for path in READS[name]]}
    BASES[f"supertree-{name}"] = Basis(f"supertree-{name}", values, (f"supertrees/{glob.escape(name)}.json", FINISHED))
BASES["results"] = Basis("results", [SETTINGS, CHECKSUMS.get(SETTINGS["reference"])], (FINISHED,))
TARGETS = [*(f"{OUT}/supertrees/{name}.nwk" for name in METHODS), f"{OUT}/scores.tsv", f"{OUT}/report.html"]
TARGETS += [*map(basis, BASES), *(f"{OUT}/work/supertrees/{name}.json" for name in METHODS), f"{OUT}/work/{FINISHED}"]


report: "../report/supertrees.rst"


wildcard_constraints:
    name="|".join(map(re.escape, METHODS)),


if IS_EXAMPLE:

    rule example_sources:
        output:
            **EXAMPLE,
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
        params:
            root=output_folder,
        script:
            "../scripts/example_sources.py"


rule supertree:
    input:
        lambda wildcards: sum(map(given, READS[wildcards.name]), []),
        basis("supertree-{name}"),
    output:
        tree=report(f"{OUT}/supertrees/{{name}}.nwk", category="Supertrees", labels={"method": "{name}"}),
        record=f"{OUT}/work/supertrees/{{name}}.json",
        cost=f"{OUT}/work/costs/supertree-{{name}}.json",
    log:
        f"{OUT}/logs/supertree-{{name}}.log",
    benchmark:
        f"{OUT}/logs/benchmarks/supertree-{{name}}.tsv"
    conda:
        LIBRARY
    threads: SETTINGS["threads"]
    resources:
        mem_mb=lambda wildcards, attempt: 4000 * 2 ** (attempt - 1),
        runtime=lambda wildcards, attempt: 60 * 2 ** (attempt - 1),
    params:
        root=output_folder,
        sources=lambda wildcards: SETTINGS["sources"],
        entry=lambda wildcards: METHODS[wildcards.name],
        seed=SETTINGS["seed"],
    script:
        "../scripts/supertree.py"


rule compare_supertrees:
    input:
        trees=[f"{OUT}/supertrees/{name}.nwk" for name in METHODS],
        records=[f"{OUT}/work/supertrees/{name}.json" for name in METHODS],
        costs=[f"{OUT}/work/costs/supertree-{name}.json" for name in METHODS],
        sources=sum(map(given, SETTINGS["sources"]), []),
        reference=given(SETTINGS["reference"]),
        basis=basis("results"),
    output:
        table=report(f"{OUT}/scores.tsv", category="Results", labels={"file": "Scores"}),
        record=f"{OUT}/run.json",
        votes=[f"{OUT}/work/supertrees/{name}.votes.nwk" for name in METHODS],
        done=touch(f"{OUT}/work/{FINISHED}"),
    log:
        f"{OUT}/logs/compare.log",
    benchmark:
        f"{OUT}/logs/benchmarks/compare.tsv"
    localrule: True
    conda:
        LIBRARY
    threads: 1
    resources:
        **small_needs(),
    params:
        root=output_folder,
        settings=lambda wildcards: SETTINGS,
    script:
        "../scripts/compare_supertrees.py"


rule report_supertrees:
    input:
        rules.compare_supertrees.output,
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
    params:
        root=output_folder,
    script:
        "../scripts/report_supertrees.py"
