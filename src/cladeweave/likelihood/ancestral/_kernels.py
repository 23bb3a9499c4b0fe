"""Marginal probabilities for a few sites in one class. Vectors go by inner node, state and lane."""

import math

import numpy as np

from cladeweave._kernels import Bytes, Floats, Ints, Longs, kernel

_LEAST = 1e-150  # of a vector's entries, beside its largest; a polytomy's later children can still outweigh it
_TIED = 1 - 1e-6
_LOWER_CASE = 32


@kernel
def transition(eigenvalues: Floats, left: Floats, right: Floats, time: float, matrix: Floats) -> None:
    """The chances of each state at the lower end of an edge, given each at the upper one."""
    states = len(eigenvalues)
    for i in range(states):
        for j in range(states):
            matrix[i, j] = i == j
    for k in range(states - 1):
        decay = math.expm1(eigenvalues[k] * time)
        for i in range(states):
            for j in range(states):
                matrix[i, j] += right[i, k] * decay * left[j, k]
    for i in range(states):
        for j in range(states):
            matrix[i, j] = max(matrix[i, j], 1e-30)


@kernel
def applied(matrix: Floats, vector: Floats, result: Floats) -> None:
    for i in range(len(matrix)):
        for lane in range(vector.shape[1]):
            result[i, lane] = 0.0
        for j in range(len(matrix)):
            chance = matrix[i, j]
            for lane in range(vector.shape[1]):
                result[i, lane] += chance * vector[j, lane]


@kernel
def upward(
    parent: Ints,
    row: Ints,
    times: Floats,
    letters: Bytes,
    meanings: Ints,
    eigenvalues: Floats,
    left: Floats,
    right: Floats,
    below: Floats,
) -> Floats:
    """Fill in the partial likelihoods, and return the logarithm of what the root's were divided by.

    `row` is a leaf's among the letters, and the complement of an inner node's among the vectors.
    """
    states, lanes = below.shape[1:]
    matrix, message, by_letter = np.empty((states, states)), np.empty((states, lanes)), np.empty((256, states))
    logs, scale, largest, known_for = np.zeros(lanes), np.ones(lanes), np.empty(lanes), np.zeros(256, np.int64)
    below.fill(1.0)
    for v in range(len(parent) - 1, 0, -1):
        transition(eigenvalues, left, right, times[v], matrix)
        if row[v] < 0:
            applied(matrix, below[~row[v]], message)
        else:
            for lane in range(lanes):
                letter = letters[row[v], lane]
                if known_for[letter] != v:
                    known_for[letter] = v
                    for i in range(states):
                        by_letter[letter, i] = 0.0
                        for j in range(states):
                            by_letter[letter, i] += matrix[i, j] * (meanings[letter] >> j & 1)
                for i in range(states):
                    message[i, lane] = by_letter[letter, i]
        vector = below[~row[parent[v]]]
        largest.fill(0.0)
        for i in range(states):
            for lane in range(lanes):
                vector[i, lane] *= message[i, lane]
                largest[lane] = max(largest[lane], vector[i, lane])
        for lane in range(lanes):
            scale[lane] *= largest[lane]
            largest[lane] = 1 / largest[lane]
            if scale[lane] < 1e-100:
                logs[lane], scale[lane] = logs[lane] + math.log(scale[lane]), 1.0
        for i in range(states):
            for lane in range(lanes):
                vector[i, lane] = max(vector[i, lane] * largest[lane], _LEAST)
    for lane in range(lanes):
        logs[lane] += math.log(scale[lane])
    return logs


@kernel
def downward(
    parent: Ints,
    row: Ints,
    times: Floats,
    eigenvalues: Floats,
    left: Floats,
    right: Floats,
    below: Floats,
    places: Longs,
    total: np.ndarray,
) -> None:
    """Turn the partial likelihoods into probabilities, as the root's are, and add them to `total` at `places`."""
    states, lanes = below.shape[1:]
    matrix, backward = np.empty((states, states)), np.empty((states, states))
    message, from_above = np.empty((states, lanes)), np.empty((states, lanes))
    for v in range(len(parent)):
        if row[v] >= 0:
            continue
        vector = below[~row[v]]
        if v:
            transition(eigenvalues, left, right, times[v], matrix)
            applied(matrix, vector, message)
            above = below[~row[parent[v]]]
            for i in range(states):
                for lane in range(lanes):
                    message[i, lane] = above[i, lane] / message[i, lane]  # the parent's, without this child's part
                for j in range(states):
                    backward[j, i] = matrix[i, j]
            applied(backward, message, from_above)
            for i in range(states):
                for lane in range(lanes):
                    vector[i, lane] *= from_above[i, lane]
        for i in range(states):
            for lane in range(lanes):
                total[~row[v], i, places[lane]] += vector[i, lane]


@kernel
def likeliest_letters(
    parent: Ints, row: Ints, letters: Bytes, meanings: Ints, spelling: Bytes, total: np.ndarray, marks_unseen: bool
) -> Bytes:
    """By node and lane. A leaf has its parent's letter wherever its own allows that, and so do nodes on a tie.

    So does a node with no letter below it, which is in lower case if it `marks_unseen`. The root then has none.
    """
    states, lanes = total.shape[1:]
    anything, is_seen = (1 << states) - 1, np.zeros((len(parent), lanes), np.bool_)
    for v in range(len(parent) - 1, 0, -1):
        for lane in range(lanes):
            if is_seen[v, lane] or (row[v] >= 0 and meanings[letters[row[v], lane]] & anything != anything):
                is_seen[v, lane] = is_seen[parent[v], lane] = True
    state, found = np.zeros((len(parent), lanes), np.uint8), np.zeros((len(parent), lanes), np.uint8)
    for v in range(len(parent)):
        for lane in range(lanes):
            best = state[parent[v], lane] if v else 0
            if row[v] >= 0:
                own = letters[row[v], lane]
                found[v, lane] = found[parent[v], lane] if meanings[own] >> best & 1 else own
            elif is_seen[0, lane]:
                for i in range(states * is_seen[v, lane]):
                    best = i if _TIED * total[~row[v], i, lane] > total[~row[v], best, lane] else best
                is_marked = marks_unseen and not is_seen[v, lane]
                state[v, lane], found[v, lane] = best, spelling[best] | _LOWER_CASE * is_marked
    return found
