"""Make the pictures of docs/figures.md from simulated trees: python docs/scripts/figures.py"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from cladeweave import Tree
from cladeweave.figures import draw_tree
from cladeweave.simulate.yule import yule_tree

REGIONS = ("Africa", "Asia", "Europe", "Oceania", "South America")
HOSTS = ("Bird", "Human", "Pig")
random = np.random.default_rng(3)


def inherited(tree: Tree, states: tuple[str, ...]) -> dict[str, str]:
    """A state for each tip, which changes often near the root and seldom near the tips."""
    state = np.zeros(len(tree.parent), int)
    for node in range(1, len(state)):
        changes = random.random() < (0.5 if tree.leaf_count[node] > len(tree) / 25 else 0.01)
        state[node] = random.integers(len(states)) if changes else state[tree.parent[node]]
    return {name: states[state[leaf]] for name, leaf in zip(tree.names, tree.leaves)}


def save(figure: Figure, name: str) -> None:
    """With few colours, so that the file is small."""
    path = Path(__file__).parents[1] / name
    figure.savefig(path, dpi=130)
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


small = yule_tree(18, seed=4).as_rooted()
supports = np.where(small.taxon < 0, random.integers(55, 115, len(small.parent)).clip(0, 100), np.nan)
clade = small.taxa_below(int(np.abs(small.leaf_count - 5).argmin()))
figure = draw_tree(
    replace(small, support=supports),
    metadata={"Region": inherited(small, REGIONS)},
    collapse={"Clade A": [small.taxa[taxon] for taxon in clade]},
)
save(figure, "figure-small.png")

large = yule_tree(5000, rate_spread=0.2).as_rooted()
table = {"Region": inherited(large, REGIONS), "Host": inherited(large, HOSTS)}
save(draw_tree(large, layout="circular", metadata=table, colour_by="Region", strips=["Host"]), "figure-large.png")
