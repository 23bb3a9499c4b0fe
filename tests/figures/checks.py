"""Trees of awkward shapes, and what must hold for every figure."""

import random
from functools import cache

import numpy as np
from helpers import ladder, random_tree
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from cladeweave import parse_newick
from cladeweave.tree import Tree

SHAPES = ("random", "ladder", "star", "polytomies", "zeros", "bare", "long branch", "two supports")


@cache
def tree_of(shape, tips, seed=1):
    rng = np.random.default_rng(seed)
    names = [f"{'Wgj_' * rng.integers(1, 6)}{number}" for number in range(tips)]
    if shape == "star":
        tree = parse_newick(f"({','.join(names)});")
    elif shape == "ladder":
        tree = ladder(names)
    else:
        tree = random_tree(random.Random(seed), names, polytomies=0.6 * (shape == "polytomies"))
    count, is_inner = len(tree.parent), tree.taxon < 0
    length = rng.exponential(0.01, count) * (rng.random(count) < (0.3 if shape == "zeros" else 1))
    length[tree.leaves[tips // 2]] += 50 * (shape == "long branch")
    support = np.where(is_inner, rng.integers(40, 101, count) / (100 if shape == "random" else 1), np.nan)
    labels = {node: f"{support[node] - 0.5}/{support[node]:g}" for node in np.flatnonzero(is_inner).tolist()}
    return Tree.from_parents(
        tree.parent,
        tree.taxon,
        tree.taxa,
        length=None if shape == "bare" else length,
        support=None if shape == "two supports" else support,
        labels=labels if shape == "two supports" else None,
        rooted=shape == "ladder",
    )


def table_of(tree):
    return {
        name: {"region": f"Region {place * 5 // len(tree)}", "year": 1990 + place % 30, "host": "ab"[place % 2]}
        for place, name in enumerate(tree.names)
    }


def texts_of(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def corners_of(text, renderer):
    """Of the box that matplotlib renders. It reports only an upright one, so the text is measured level."""
    angle = text.get_rotation()
    if text.get_rotation_mode() != "anchor" or angle == 0:
        return text.get_window_extent(renderer).corners()[[0, 1, 3, 2]]
    text.set_rotation(0)
    level, anchor = corners_of(text, renderer), text.get_transform().transform(text.get_position())
    text.set_rotation(angle)
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return (level - anchor) @ [[cos, sin], [-sin, cos]] + anchor


def assert_legible(figure, within=None):
    """No text touches another or leaves the page. Two boxes are apart if a side of one separates them."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    texts = [text for axes in figure.axes for text in axes.texts]
    for axes in (each for each in figure.axes if each.axison):
        figure.draw(renderer)
        texts += [text for axis in (axes.xaxis, axes.yaxis) for text in (axis.label, *axis.get_ticklabels())]
    texts = [text for text in texts if isinstance(text, Text) and text.get_text()]
    boxes, page = np.array([corners_of(text, renderer) for text in texts]).reshape(-1, 4, 2), within or figure.bbox
    for text, box in zip(texts, boxes):
        assert text.get_fontsize() >= 5 - 1e-6
        assert (box >= page.min).all() and (box <= page.max).all(), text
    sides = boxes[:, [1, 3]] - boxes[:, :1]
    sides /= np.linalg.norm(sides, axis=2, keepdims=True) + 1e-12
    shadows = np.einsum("isx,jcx->ijsc", sides, boxes)
    low, high, own = shadows.min(axis=3), shadows.max(axis=3), np.arange(len(boxes))
    is_apart = ((low >= high[own, own][:, None] - 1e-6) | (high <= low[own, own][:, None] + 1e-6)).any(axis=2)
    assert [(texts[i], texts[j]) for i, j in np.argwhere(np.triu(~(is_apart | is_apart.T), 1))] == []
