"""The data that the kernels share, as NumPy records, which a kernel is handed as one pointer.

Sites come in *groups* of sixteen, one to a lane. A *block* is a group at one rate: a group has one block if each site
has its own rate, and otherwise a block for each class that its sites may be in. A *vector* holds, for each block, a
row of partial likelihoods for each state, and then a row of scales: the true values are those stored times 2**scale.

A *site row* holds one number for each site. A *part* is a run of groups that share a model.
"""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types

from cladeweave._kernels import inlined
from cladeweave._numba_internals import named_by_fields
from cladeweave.likelihood.kernels.lanes import LANES, Rows, intrinsic, numbers_at, rows_at

Work = Any  # in annotations: a record of `work_type`
Part = Any  # one of `part_type`
Nodes = Any  # an array of NODE

CACHE_LINE = 64
MOST_RATES = LANES
LONGEST_EDGE = 10.0
PROFILES = "table_of_block"  # the field of a workspace whose sites have matrices of their own; see `profiles.py`

# The vectors that every workspace begins with.
ONES, COEFFICIENTS, ACROSS, CARRIED, TRIAL = range(5)
FIRST_FREE_VECTOR = TRIAL + 4

# Its site rows. A site's likelihood is handled as a multiple of 2**UNIT, which keeps it within float32.
WEIGHT, UNIT, INVARIANT, INVARIANT_MANTISSA, INVARIANT_EXPONENT, SITE_SCORES = range(6)
FIRST_FREE_ROW = SITE_SCORES + 3


@cache
def work_type(states: int, number: type, has_profiles: bool = False) -> np.dtype:
    """The number of states is a part of the type, so each alphabet gets kernels of its own, with constant loops."""
    return _record(
        ("state_bits", np.int32, LANES),
        ("per_state", number, states),  # unused, but for its length and its precision
        ("zero", number),
        ("least_probability", number),  # of any change; it keeps a product of messages from vanishing
        ("part_count", np.int64),  # their records follow this one in memory
        ("groups", np.int64),
        ("rate_of_block", np.intp),  # this and the next four are addresses
        ("first_block_of_group", np.intp),  # and last, the number of blocks
        ("vectors", np.intp),
        ("site_rows", np.intp),
        ("required", np.intp),  # the sides that a constraint asks for, in rising order
        ("required_count", np.int64),
        ("own_vectors", np.int64),  # those with higher numbers are another workspace's, and are only read
        ("lent_vectors", np.intp),
        ("vector_bytes", np.int64),
        ("site_row_bytes", np.int64),
        ("sites", np.float64),
        ("shortest_edge", np.float64),
        ("least_gain", np.float64),  # that a move must make; anything smaller may be rounding
        ("focus", np.int64),
        ("random", np.uint64),
        ("trial_lengths", np.float64, (3, 5)),
        ("trial_messages", np.int64, 4),
        *([(PROFILES, np.intp)] if has_profiles else []),
    )


@cache
def part_type(states: int, number: type) -> np.dtype:
    """A run of groups with a model of their own."""
    return _record(
        # P(t) = I + the sum over k of expm1(eigenvalue k * rate * t) * projection k. The last eigenvalue is 0, and the
        # last projection is I.
        ("rates", number, MOST_RATES),
        ("class_weights", number, MOST_RATES),
        ("projections", number, (states * states // LANES, states, LANES)),
        # Scratch, for the edge in hand: each expm1 at each rate, its two derivatives, and P(t), transposed.
        ("decay", number, (states, MOST_RATES)),
        ("decay_slope", number, (states, MOST_RATES)),
        ("decay_curvature", number, (states, MOST_RATES)),
        ("transition", number, (MOST_RATES, states, states)),
        ("eigenvectors", number, (states, states)),  # the left ones, as columns
        ("eigenvalues", number, states),
        ("frequencies", number, states),
        ("rate_count", np.int64),
        ("first_group", np.int64),
        ("stop_group", np.int64),
        ("first_block", np.int64),
        ("stop_block", np.int64),
    )


@cache
def matrix_type(states: int, number: type) -> np.dtype:
    """A rate matrix Q = right * diagonal(eigenvalues) * left transposed, for `slopes.py`."""
    tiles = states * states // LANES
    return _record(
        ("projections", number, (tiles, states, LANES)),  # as a part's
        # For each pair of eigenvalues, the larger, and the other less that.
        ("larger", number, (tiles, LANES)),
        ("apart", number, (tiles, LANES)),
        ("eigenvalues", number, 2 * LANES),
        ("left", number, (states, states)),
        ("right", number, (states, states)),
        ("generator", number, (states, states)),
        ("frequencies", number, states),
        ("zero", number),
        ("least_probability", number),
    )


def _record(*fields: tuple) -> np.dtype:
    """Padded to whole cache lines."""
    spare = -np.dtype(list(fields), align=True).itemsize % CACHE_LINE or CACHE_LINE
    return named_by_fields(np.dtype([*fields, ("padding", np.uint8, spare)], align=True))


@intrinsic
def part_at(_: Any, work: Any, index: Any) -> Any:
    like = work.typeof("per_state")
    part = from_dtype(part_type(like.shape[0], np.dtype(like.dtype.name).type))

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        offset = builder.add(args[1].type(work.size), builder.mul(args[1], args[1].type(part.size)))
        start = builder.bitcast(args[0], ir.IntType(8).as_pointer())
        return builder.bitcast(builder.gep(start, [offset]), context.get_value_type(part))

    return part(work, types.int64), emit


# The tree hangs from its *focus*, an inner node. Each other node holds its *message*: the partial likelihoods of all
# that is behind it, carried along its edge towards the focus.
NODE = np.dtype(
    [
        ("neighbours", np.int64, 3),  # a tip has only the first
        ("towards", np.int64),  # the neighbour on the way to the focus
        ("length", np.float64),  # of the edge to that neighbour; 0 is a polytomy, and stays 0
        ("message", np.int64),  # a vector
        ("partial", np.int64),  # a tip's own vector; -1 at an inner node
        ("height", np.float64),  # the longest path from it to a tip behind it
        ("joints", np.int64),  # the inner nodes behind it, with itself
        ("side", np.int64),  # which constrained taxa are behind it, as `constraint` explains
        ("is_in_doubt", np.bool_),  # whether the sampler has seen a close rival to one of its edges
        ("wants_nni", np.bool_),  # whether anything nearby has changed since its edges were tried
        ("wants_spr", np.bool_),
        ("has_sent", np.bool_),  # whether its message has been written since the tree was last saved
    ],
    align=True,
)
named_by_fields(NODE)


@inlined
def vector(work: Work, number: int) -> Rows:
    first = work.vectors if number < work.own_vectors else work.lent_vectors - work.own_vectors * work.vector_bytes
    return rows_at(first + number * work.vector_bytes, work.per_state)


@inlined
def site_row(work: Work, number: int) -> Rows:
    return rows_at(work.site_rows + number * work.site_row_bytes, work.per_state)


@inlined
def blocks_of(work: Work, group: int) -> range:
    first = numbers_at(work.first_block_of_group, np.int32)
    return range(first[group], first[group + 1])


@inlined
def class_weight(work: Work, part: Part, block: int) -> float:
    return part.class_weights[numbers_at(work.rate_of_block, np.uint8)[block]]
