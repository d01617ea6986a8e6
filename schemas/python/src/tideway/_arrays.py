"""Turns matrices into NumPy arrays. Nothing else in the package needs NumPy."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from tideway.v1.matrix_pb2 import MatrixReply

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray


class MatrixArrays(NamedTuple):
    """A row for each source, and a column for each target. A cell without a route is infinity."""

    durations_s: NDArray[float64]
    distances_m: NDArray[float64]


def arrays(reply: MatrixReply) -> MatrixArrays:
    """The cells of a matrix. This needs NumPy, which the extra `numpy` installs."""
    try:
        import numpy
    except ImportError as error:
        raise ImportError("tideway.arrays needs NumPy: pip install numpy") from error
    shape = len(reply.rows), len(reply.rows[0].durations_s) if reply.rows else 0
    cells = MatrixArrays(numpy.empty(shape), numpy.empty(shape))
    for i, row in enumerate(reply.rows):
        cells.durations_s[i], cells.distances_m[i] = row.durations_s[:], row.distances_m[:]
    return cells
