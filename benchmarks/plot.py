"""The README's picture, from what `published.py default` has printed: plot.py TABLE"""

import csv
import sys

import matplotlib.pyplot as plt
from measure import ROOT
from published_runs import runs

_OURS, _THEIRS = "#1f5fa8", "#8a94a0"
_TICKS = {1: "1 s", 60: "1 min", 3600: "1 hour", 86_400: "1 day", 14 * 86_400: "2 weeks"}


def main(table: str) -> None:
    with open(table) as file:
        rows = {row["run"]: row for row in csv.DictReader(file, delimiter="\t")}
    timed = sorted((run for run in runs(is_all=True) if run.seconds), key=lambda run: run.seconds)
    figure, axes = plt.subplots(figsize=(9, 5.4), layout="constrained")
    ours, theirs = [float(rows[run.name]["CPU s"]) for run in timed], [run.seconds for run in timed]
    names = [run.name for run in timed]
    axes.hlines(names, ours, theirs, color="#d5dae0", zorder=1)
    axes.scatter(theirs, names, color=_THEIRS, label="The published IQ-TREE run")
    axes.scatter(ours, names, color=_OURS, label="Cladeweave")
    axes.set(xscale="log", xlabel="Processor time")
    axes.set_xticks(list(_TICKS), list(_TICKS.values()))
    axes.minorticks_off()
    axes.margins(y=0.03)
    axes.legend(loc="lower right", frameon=False)
    leads = axes.secondary_yaxis("right")
    leads.set_yticks(range(len(names)), [rows[name]["ours less theirs"].replace("-", "−") for name in names])
    leads.set_ylabel("Log-likelihood, ours less theirs")
    for each in (axes, leads):
        each.tick_params(axis="y", length=0)
        each.spines[["top", "left", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "published.png", dpi=110)


if __name__ == "__main__":
    main(sys.argv[1])
