"""The README's plot of accuracy against time, from the results of pipeline.py. Missing ones are measured."""

import matplotlib.pyplot as plt
import numpy as np
from data_sets import GROUPS
from measure import ROOT
from pipeline import result

_NAMES = {"fasttree": "FastTree", "veryfasttree": "VeryFastTree", "iqtree": "IQ-TREE -fast", "raxml": "RAxML"}
_OURS = {"fast": "Cladeweave fast", "default": "Cladeweave"}


def draw(axes: plt.Axes, data: str, peers: list[str], measure: str) -> None:
    def mean(method: str, key: str) -> float:
        return float(np.mean([result(name, method, "iqtree")[key] for name in GROUPS.get(data, [data])]))

    base = mean("fasttree", measure) if measure == "log_likelihood" else 0
    for method in (*peers, *_OURS):
        point, colour = (mean(method, "cpu"), mean(method, measure) - base), "#1f5fa8" if method in _OURS else "#6b7683"
        axes.scatter(*point, color=colour, s=45)
        offset = (0, -15 if method in ("veryfasttree", "fast" if base else "default") else 8)
        axes.annotate((_NAMES | _OURS)[method], point, offset, textcoords="offset points", ha="center", color=colour)
    axes.set(xscale="log", xlabel="CPU seconds")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    figure, (real, simulated) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    draw(real, "dna1481", list(_NAMES), "log_likelihood")
    real.set(
        title="1,481 real DNA sequences", ylabel="Log-likelihood over FastTree's (higher is better)", xlim=(4, 3000)
    )
    real.margins(y=0.15)
    draw(simulated, "yule5000", ["fasttree", "veryfasttree"], "error")
    simulated.set(
        title="5,000 simulated sequences",
        ylabel="True edges missed, % (lower is better)",
        xlim=(8, 400),
        ylim=(5.5, 7.5),
    )
    figure.savefig(ROOT / "docs" / "accuracy.png", dpi=110)


if __name__ == "__main__":
    main()
