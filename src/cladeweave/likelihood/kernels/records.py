"""The data that the kernels share, as NumPy records, which a kernel is handed as one pointer.

Sites come in *groups* of sixteen, one to a lane. A *block* is a group at one rate: a group has one block if each site
has its own rate, and otherwise a block for each gamma category. A *vector* holds, for each block, a row of partial
likelihoods for each state, and then a row of scales: the true values are those stored times 2**scale.

A *site row* holds one number for each site.
"""

from functools import cache
from typing import Any

import numpy as np

from cladeweave._kernels import inlined
from cladeweave.likelihood.kernels.lanes import LANES, Rows, rows_at

Work = Any  # in annotations: a record of `work_type`
Nodes = Any  # an array of NODE

MOST_RATES = LANES
LONGEST_EDGE = 10.0

# The vectors that every workspace begins with.
ONES, COEFFICIENTS, ACROSS, CARRIED, TRIAL = range(5)
FIRST_FREE_VECTOR = TRIAL + 4

# Its site rows. A site's likelihood is handled as a multiple of 2**UNIT, which keeps it within float32.
WEIGHT, UNIT, INVARIANT, INVARIANT_MANTISSA, INVARIANT_EXPONENT, SITE_SCORES = range(6)
FIRST_FREE_ROW = SITE_SCORES + 3


@cache
def work_type(states: int, number: type) -> np.dtype:
    """The number of states is a part of the type, so each alphabet gets kernels of its own, with constant loops."""
    tiles = states * states // LANES
    return np.dtype(
        [
            # P(t) = I + the sum over k of expm1(eigenvalue k * rate * t) * projection k. The last eigenvalue is 0, and
            # the last projection is I.
            ("rates", number, MOST_RATES),
            ("projections", number, (tiles, states, LANES)),
            # Scratch, for the edge in hand: each expm1 at each rate, its two derivatives, and P(t), transposed.
            ("decay", number, (states, MOST_RATES)),
            ("decay_slope", number, (states, MOST_RATES)),
            ("decay_curvature", number, (states, MOST_RATES)),
            ("transition", number, (MOST_RATES, states, states)),
            ("state_bits", np.int32, LANES),
            ("eigenvectors", number, (states, states)),  # the left ones, as columns
            ("eigenvalues", number, states),
            ("frequencies", number, states),
            ("zero", number),
            ("least_probability", number),  # of any change; it keeps a product of messages from vanishing
            ("rate_count", np.int64),
            ("groups", np.int64),
            ("blocks_per_group", np.int64),
            ("rate_of_block", np.intp),  # this and the next two are addresses
            ("vectors", np.intp),
            ("site_rows", np.intp),
            ("vector_bytes", np.int64),
            ("site_row_bytes", np.int64),
            ("sites", np.float64),
            ("shortest_edge", np.float64),
            ("least_gain", np.float64),  # that a move must make; anything smaller may be rounding
            ("focus", np.int64),
            ("trial_lengths", np.float64, (3, 5)),
            ("trial_messages", np.int64, 4),
        ],
        align=True,
    )


# The tree hangs from its *focus*, an inner node. Each other node holds its *message*: the partial likelihoods of all
# that is behind it, carried along its edge towards the focus.
NODE = np.dtype(
    [
        ("neighbours", np.int64, 3),  # a tip has only the first
        ("towards", np.int64),  # the neighbour on the way to the focus
        ("length", np.float64),  # of the edge to that neighbour; 0 is a polytomy, and stays 0
        ("message", np.int64),  # a vector
        ("partial", np.int64),  # a tip's own vector; -1 at an inner node
        ("wants_nni", np.bool_),  # whether anything nearby has changed since its edges were tried
        ("wants_spr", np.bool_),
        ("has_sent", np.bool_),  # whether its message has been written since the tree was last saved
    ],
    align=True,
)


@inlined
def vector(work: Work, number: int) -> Rows:
    return rows_at(work.vectors + number * work.vector_bytes, work.frequencies)


@inlined
def site_row(work: Work, number: int) -> Rows:
    return rows_at(work.site_rows + number * work.site_row_bytes, work.frequencies)
