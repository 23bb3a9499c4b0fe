"""Distances between aligned sequences, counted 64 sites at a time."""

import numpy as np

from cladeweave._kernels import Floats, Words, kernel, map_threads, require_memory, routine
from cladeweave.distance._missing import fill_missing
from cladeweave.distance.bits import count_bits, pack_sites
from cladeweave.distance.two_states import with_two_states_as_bases
from cladeweave.errors import CladeweaveError, listed, log, suggestion
from cladeweave.io.aligned import Alignment
from cladeweave.io.kinds import in_one_alphabet

MOST_SEQUENCES = 40_000
INSTEAD = "Use `cladeweave nj --approximate` (`scalable_nj` in Python), which needs no matrix."
_P, _JC69, _TN93, _LOGDET, _PROTEIN, _TWO_STATES = range(6)
_CODES = {"p": _P, "jc69": _JC69, "tn93": _TN93, "logdet": _LOGDET, "protein": _PROTEIN}
_BLOCK = 64  # rows filled together, so that their mirror image is written in whole cache lines
_TINY = 1e-12  # a logarithm's argument below this is zero but for rounding


def distance_matrix(alignment: Alignment, *, model: str = "auto", threads: int | None = None) -> Floats:
    """The square matrix of substitutions per site, in the order of `alignment.names`.

    `model` is "p" (uncorrected), "jc69", "tn93" or "logdet" for DNA, and "p" or "protein" for amino acids. A pair is
    compared where both have an unambiguous state, at the alignment's `constant_sites`, and at sites that were recoded
    to two states, such as R and Y.

    Every entry is finite: a pair too different for the correction gets
    the largest distance measured, one with no site in common is estimated from its neighbours, and a warning counts
    both kinds.

    >>> from cladeweave import simulate_alignment, yule_tree
    >>> distance_matrix(simulate_alignment(yule_tree(5), 100)).shape
    (5, 5)
    """
    matrix, disjoint, saturated = measure(alignment, model, threads)
    if disjoint or saturated:
        causes = [f"{disjoint:,} with no site in common, estimated from their neighbours"] if disjoint else []
        causes += [f"{saturated:,} saturated, set to the largest distance"] if saturated else []
        pairs = len(alignment) * (len(alignment) - 1) // 2
        log.warning(
            "%s of %s distances are undefined: %s.", f"{disjoint + saturated:,}", f"{pairs:,}", "; ".join(causes)
        )
    return matrix


def measure(alignment: Alignment, model: str, threads: int | None, *, fills: bool = True) -> tuple[Floats, int, int]:
    """`distance_matrix` without its warning: the matrix, and how many pairs share no site and are saturated.

    Unless it `fills` those in, they are NaN.
    """
    n, code = len(alignment), _CODES[model_for(alignment, model)]
    if n > MOST_SEQUENCES:
        raise CladeweaveError(f"A distance matrix takes at most {MOST_SEQUENCES:,} sequences, not {n:,}. {INSTEAD}")
    require_memory(8 * n * n, f"The distance matrix of {n:,} sequences", INSTEAD)
    alignment, has_two_states = with_two_states_as_bases(in_one_alphabet(alignment))
    code = _TWO_STATES if has_two_states and code != _P else code
    planes, constants = _bit_planes(alignment), np.array(alignment.constant_sites or [0] * 4, np.float64)
    frequencies = _base_frequencies(planes, constants) if code == _TN93 else np.full(4, 0.25)
    matrix = np.zeros((n, n))
    tallies = map_threads(
        lambda row: _fill_rows(planes, code, frequencies, constants, row, matrix), range(0, n, _BLOCK), threads
    )
    disjoint, saturated = sum(tally[0] for tally in tallies), sum(tally[1] for tally in tallies)
    if not fills:
        return np.where(np.isinf(matrix), np.nan, matrix) if saturated else matrix, disjoint, saturated
    if saturated:
        largest = max(1.0, *(tally[2] for tally in tallies))
        np.minimum(matrix, largest, out=matrix)
    if disjoint:
        fill_missing(matrix, threads)
    return matrix, disjoint, saturated


def model_for(alignment: Alignment, model: str) -> str:
    """The distance that a user's choice stands for."""
    name, choices = model.lower().replace("-", ""), alignment.alphabet.distances
    name = {"auto": choices[0], "jc": "jc69"}.get(name, name)
    if name not in choices:
        raise CladeweaveError(
            f"'{model}' is not a distance for {alignment.alphabet.adjective} sequences; "
            f"choose from {listed(('auto', *choices))}.{suggestion(model, choices)}"
        )
    return name


def _bit_planes(alignment: Alignment) -> Words:
    """Plane 0 marks the sites with a known state, and the others hold the bits of its number.

    For ACGT, plane 1 marks the pyrimidines (C, T), and plane 2 the second base of each kind (G, T).
    """
    states = alignment.alphabet.states
    code = np.zeros(256, np.uint32)
    code[list(states)] = 2 * np.arange(len(states)) + 1
    return pack_sites(alignment.rows, np.arange(alignment.rows.shape[1]), code, int(code.max()).bit_length())


def _base_frequencies(planes: Words, constants: Floats) -> Floats:
    known, low, high = planes[:, 0], planes[:, 1], planes[:, 2]
    counts = [np.bitwise_count(known & one & other).sum() for other in (~high, high) for one in (~low, low)]
    totals = counts + len(planes) * constants
    return np.maximum(totals / max(totals.sum(), 1), _TINY)


@kernel
def _fill_rows(
    planes: Words, model: int, frequencies: Floats, constants: Floats, start: int, matrix: Floats
) -> tuple[int, int, float]:
    """Fill a block of rows up to the diagonal, and its mirror image, with NaN for no shared site and infinity for
    saturation. Returns how many there are of each, and the largest other distance."""
    disjoint, saturated, largest = 0, 0, 0.0
    table, unseen = np.empty((4, 4)), constants.sum()
    end = min(start + _BLOCK, len(planes))
    for j in range(end):
        for i in range(max(start, j + 1), end):
            if model == _TN93:
                distance = _tn93(planes, i, j, frequencies, unseen)
            elif model == _LOGDET:
                distance = _logdet(planes, i, j, constants, table)
            else:
                distance = _mismatch(planes, i, j, unseen)
                if model == _TWO_STATES and distance > 0:  # under JC69, of which only transversions are seen
                    distance = 0.75 * _minus_log(1 - 2 * distance)
                elif model != _P and distance > 0:
                    distance = _jc69(distance) if model == _JC69 else _kimura(distance)
            if np.isnan(distance):
                disjoint += 1
            elif distance == np.inf:
                saturated += 1
            else:
                largest = max(largest, distance)
            matrix[i, j] = matrix[j, i] = distance
    return disjoint, saturated, largest


@routine
def _mismatch(planes: Words, i: int, j: int, unseen: float) -> float:
    """`unseen` counts the constant sites that were left out."""
    shared = differing = 0
    if planes.shape[1] == 3:
        for w in range(planes.shape[2]):
            both = planes[i, 0, w] & planes[j, 0, w]
            shared += count_bits(both)
            differing += count_bits(both & ((planes[i, 1, w] ^ planes[j, 1, w]) | (planes[i, 2, w] ^ planes[j, 2, w])))
    else:
        for w in range(planes.shape[2]):
            both, differ = planes[i, 0, w] & planes[j, 0, w], np.uint64(0)
            for plane in range(1, planes.shape[1]):
                differ |= planes[i, plane, w] ^ planes[j, plane, w]
            shared += count_bits(both)
            differing += count_bits(both & differ)
    return differing / (shared + unseen) if shared else np.nan


@routine
def _minus_log(x: float) -> float:
    return max(0.0, -np.log(x)) if x > _TINY else np.inf


@routine
def _jc69(p: float) -> float:
    return 0.75 * _minus_log(1 - p / 0.75)


@routine
def _kimura(p: float) -> float:
    return _minus_log(1 - p - 0.2 * p * p)


@routine
def _tn93(planes: Words, i: int, j: int, frequencies: Floats, unseen: float) -> float:
    shared = transversions = transitions = pyrimidine_transitions = 0
    for w in range(planes.shape[2]):
        both, kind = planes[i, 0, w] & planes[j, 0, w], planes[i, 1, w] ^ planes[j, 1, w]
        transition = both & ~kind & (planes[i, 2, w] ^ planes[j, 2, w])
        shared += count_bits(both)
        transversions += count_bits(both & kind)
        transitions += count_bits(transition)
        pyrimidine_transitions += count_bits(transition & planes[i, 1, w])
    if shared == 0:
        return np.nan
    sites = shared + unseen
    a, c, g, t = frequencies[0], frequencies[1], frequencies[2], frequencies[3]
    purines, pyrimidines, q = a + g, c + t, transversions / sites
    ag, ct = 2 * a * g / purines, 2 * c * t / pyrimidines
    first = _minus_log(1 - (transitions - pyrimidine_transitions) / sites / ag - q / (2 * purines))
    second = _minus_log(1 - pyrimidine_transitions / sites / ct - q / (2 * pyrimidines))
    third = _minus_log(1 - q / (2 * purines * pyrimidines))
    if max(first, second, third) == np.inf:
        return np.inf
    return ag * first + ct * second + (2 * purines * pyrimidines - ag * pyrimidines - ct * purines) * third


@routine
def _logdet(planes: Words, i: int, j: int, constants: Floats, table: Floats) -> float:
    """The paralinear form, 0 between equal sequences. Where a base is absent it is undefined, and JC69 serves."""
    ones = ~np.uint64(0)
    for x in range(4):
        for y in range(4):
            x1, x2 = np.uint64(0) if x & 1 else ones, np.uint64(0) if x & 2 else ones
            y1, y2 = np.uint64(0) if y & 1 else ones, np.uint64(0) if y & 2 else ones
            count = 0
            for w in range(planes.shape[2]):
                has_x = planes[i, 0, w] & (planes[i, 1, w] ^ x1) & (planes[i, 2, w] ^ x2)
                count += count_bits(has_x & planes[j, 0, w] & (planes[j, 1, w] ^ y1) & (planes[j, 2, w] ^ y2))
            table[x, y] = count + (constants[x] if x == y else 0.0)
    margins = 1.0
    for x in range(4):
        margins *= table[x, 0] + table[x, 1] + table[x, 2] + table[x, 3]
        margins *= table[0, x] + table[1, x] + table[2, x] + table[3, x]
    if margins == 0:
        p = _mismatch(planes, i, j, constants.sum())
        return _jc69(p) if p > 0 else p
    determinant = 0.0
    for x, y, u, v in ((0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2), (1, 2, 0, 3), (1, 3, 2, 0), (2, 3, 0, 1)):
        upper = table[0, x] * table[1, y] - table[0, y] * table[1, x]
        determinant += upper * (table[2, u] * table[3, v] - table[2, v] * table[3, u])
    return _minus_log(determinant / np.sqrt(margins)) / 4
