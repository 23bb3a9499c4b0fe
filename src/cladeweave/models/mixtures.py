"""Mixtures, in which a site evolves under one of several matrices or profiles of frequencies, and their names."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.alphabets import PROTEIN
from cladeweave.models.matrices import MATRICES, matrix_named, published_numbers

PROFILE_SETS = ("C10", "C20", "C30", "C40", "C50", "C60")
FUSED = {"LG4M": "G4", "LG4X": "R4"}  # with their rates across sites: each class of those has its own matrix
COUNTED = "empirical"  # the profile of the data's own frequencies

_PROFILE = re.compile(r"(?i)(C[1-6]0)pi([1-9]\d?)")


@dataclass(frozen=True)
class Component:
    """A matrix with a `profile`: a published one such as C20pi7, `COUNTED`, or none for its own frequencies."""

    matrix: str
    profile: str
    weight: float
    frequencies: tuple[float, ...] = ()

    @staticmethod
    def named(matrix: str, profile: str, weight: float) -> "Component":
        """Counted frequencies are yet to be filled in."""
        if found := _PROFILE.fullmatch(profile):
            shares = _profiles(found[1].upper())[int(found[2]) - 1, 1:]
            return Component(matrix, f"{found[1].upper()}pi{found[2]}", weight, tuple((shares / shares.sum()).tolist()))
        return Component(matrix, profile, weight, () if profile else MATRICES[matrix].frequencies)

    def __str__(self) -> str:
        return self.matrix + {"": "", COUNTED: "+F"}.get(self.profile, f"+F{self.profile}")


@cache
def _profiles(name: str) -> Floats:
    """A row for each: its weight, and then its frequencies."""
    return published_numbers(name).reshape(-1, 21)


def profile_components(matrix: str, name: str, *, with_counted: bool) -> tuple[Component, ...]:
    """One of the `PROFILE_SETS`, with its published weights. Counted frequencies come first, with an average weight."""
    weights = _profiles(name)[:, 0].tolist()
    components = [Component.named(matrix, f"{name}pi{i}", weight) for i, weight in enumerate(weights, 1)]
    return (Component(matrix, COUNTED, 1 / len(weights)), *components) if with_counted else tuple(components)


def fused_components(name: str, *, with_counted: bool) -> tuple[Component, ...]:
    return tuple(Component.named(f"{name}{i}", COUNTED if with_counted else "", 0.25) for i in range(1, 5))


def listed_components(text: str, matrix: str = "") -> tuple[tuple[Component, ...], bool] | None:
    """Those inside MIX{...}, or with a matrix, FMIX{...}, and whether they have weights. None if any is beyond us."""
    components, are_weighted = [], []
    for entry in text.split(","):
        found = re.fullmatch(r"(?i)([\w.]+)(?:\+F(\w*))?(?::1(?:\.0*)?(?::(\d*\.?\d+(?:e-?\d+)?))?)?", entry)
        if found is None:
            return None
        own = matrix_named(matrix or found[1])
        profile = found[1] if matrix else "" if found[2] is None else found[2] or COUNTED
        number = _PROFILE.fullmatch(profile)
        is_known = profile in ("", COUNTED) or (number and int(number[2]) <= int(number[1][1:]))
        if own is None or own.rate_classes or own.alphabet is not PROTEIN or not is_known:
            return None
        components.append(Component.named(own.name, profile, max(float(found[3] or 1), 1e-12)))
        are_weighted.append(found[3] is not None)
    return (tuple(components), all(are_weighted)) if len(components) > 1 and len(set(are_weighted)) == 1 else None


def spelled(components: tuple[Component, ...], *, is_fused: bool) -> str:
    """As IQ-TREE reads them, with any weights that are not the published ones."""
    if is_fused:
        return "MIX{" + ",".join(map(str, components)) + "}"
    matrix, name = components[0].matrix, f"C{len(components)}"
    published = profile_components(matrix, name, with_counted=False) if name in PROFILE_SETS else ()
    if list(map(str, published)) == list(map(str, components)) and np.allclose(
        [each.weight for each in published], [each.weight for each in components], rtol=1e-6, atol=0
    ):
        return f"{matrix}+{name}"
    if all(each.matrix == matrix and _PROFILE.fullmatch(each.profile) for each in components):
        return matrix + "+FMIX{" + ",".join(f"{each.profile}:1:{each.weight:.6g}" for each in components) + "}"
    # Inside FMIX, IQ-TREE would ignore the weight of the counted frequencies.
    return "MIX{" + ",".join(f"{each}:1:{each.weight:.6g}" for each in components) + "}"
