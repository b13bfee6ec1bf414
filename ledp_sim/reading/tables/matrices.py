"""Telling an adjacency matrix from a list of edges, by its numbers."""

import numpy as np

from ledp_sim.datatypes.arrays import Floats
from ledp_sim.errors import InputError

CORNER = 60  # Rows and columns of the corner that is looked at.
_WIDE = 10  # No list of edges has this many columns, and exactly as many rows.


def is_adjacency(values: Floats, *, labelled: bool = False) -> bool | None:
    """Whether a square table of numbers is a matrix, and not edges with attributes. None: unclear.

    `values` may be its top left corner. `labelled` says that rows and columns are numbered alike.
    """
    size = len(values)
    diagonal = np.diagonal(values)
    symmetric = np.array_equal(values, values.T)
    hollow = not diagonal.any()
    if np.isin(values, (0, 1)).all() or (labelled and size > 4):
        return True
    if symmetric and (hollow or (size > 2 and (diagonal == 1).all())):
        return True
    return None if hollow or (symmetric and size > 3) or size >= _WIDE else False


def is_smallest(values: Floats) -> bool:
    """Two rows of two are edges, unless as such they would be none, or have fractions for ends."""
    hollow = not np.diagonal(values).any() and np.array_equal(values, values.T)
    return hollow and bool(not values.any() or (values % 1).any())


def is_two_mode(values: Floats) -> bool:
    """Whether a table that is not square looks like a matrix, too."""
    if min(values.shape) < 3:
        return False
    sparse = values.shape[1] >= _WIDE and (values[:, :2] == 0).mean() > 0.5
    return bool(np.isin(values, (0, 1)).all() or (sparse and (values == 0).mean() > 0.5))


def unclear_matrix() -> InputError:
    return InputError(
        "it may be an adjacency matrix. If it is, say --format matrix. If it lists edges, say "
        "which columns hold the endpoints."
    )


def not_square(values: Floats) -> InputError:
    kind = "0/1 matrix" if np.isin(values, (0, 1)).all() else "matrix"
    return InputError(
        f"it looks like a {kind} that is not square, or whose rows and columns have different "
        "labels. Remove any total. If they are different things, such as people and events, say "
        "--bipartite."
    )


def refuse_totals(last: Floats, sums: Floats) -> None:
    """`sums` are those of the columns, with the `last` row."""
    has_grand_total = len(last) > 2 and last[-1] > last[:-1].max() > 0
    if has_grand_total and np.allclose(2 * last, sums):
        raise InputError("it is an adjacency matrix whose last row holds totals. Remove them.")
