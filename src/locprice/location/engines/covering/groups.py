"""Hold groups of customers with similar covers as bits: a row of words for every site that reaches the group."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.location.engines.covering.matrix import Matrix
from locprice.model.arrays import Array2D, Floats, Ints

LLOYD_STEPS, SAMPLED_PER_GROUP = 12, 100
"""The clustering takes so many steps of k-means, on a sample of so many rows for each group."""
LEFT_OUT = 0.004
"""The share of a group's weight that may go unpacked. It then counts as covered."""
MOST_WORDS = 400
"""A group is packed into at most so many words."""
_BLOCK = 2**21


class Group(NamedTuple):
    """A group is some rows, packed into words of bits, with the columns that reach them."""

    column: Ints
    cover: Array2D[np.uint64]
    """For each of those columns, a bit for each row that it covers. A row may have a bit in several words."""
    weight: Ints
    """What a bit of each word weighs."""
    overlap: Array2D[np.int64]
    """For two columns, the weight that both cover."""


def clustered(matrix: Matrix, mass: Floats, count: int, rng: np.random.Generator) -> list[Ints]:
    """Return the rows of about `count` groups of like `mass`, by k-means on the angles between rows."""
    sample = matrix[rng.choice(len(mass), SAMPLED_PER_GROUP * count, p=mass / mass.sum())].astype(np.float32)
    sample.data /= np.sqrt(np.diff(sample.indptr)).repeat(np.diff(sample.indptr))
    seeds, likeness = [], np.zeros(sample.shape[0])
    for _ in range(count):
        tried = rng.integers(len(likeness), size=30)
        seeds.append(tried[likeness[tried].argmin()])
        likeness += (sample @ sample[[seeds[-1]]].toarray()[0]) ** 2
    centres = sample[seeds].T.toarray()
    for _ in range(LLOYD_STEPS):
        label = _nearest(sample, centres).repeat(np.diff(sample.indptr))
        centres = np.bincount(sample.indices.astype(np.int64) * count + label, sample.data, centres.size)
        centres = centres.reshape(-1, count).astype(np.float32)
        centres /= np.maximum(np.linalg.norm(centres, axis=0), 1e-9)
    label = _nearest(matrix, centres)
    order = np.argsort(label, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(label[order])) + 1)


def _nearest(matrix: Matrix, centres: NDArray[np.float32]) -> Ints:
    """Return, for each row, the centre that it is most like."""
    height, labels = max(1, _BLOCK // max(centres.shape[1], matrix.nnz // matrix.shape[0])), []
    for first in range(0, matrix.shape[0], height):
        likeness = matrix[first : first + height] @ centres
        labels.append(likeness.argmax(axis=1))
    return np.concatenate(labels)


def packed(matrix: Matrix, weight: Ints) -> tuple[Group, int]:
    """Return these rows as a group, and the weight left out. Each word takes an equal weight off the heaviest rows."""
    column = np.unique(matrix.indices).astype(np.int64)
    members: list[Ints] = []
    left, word_weight = np.append(weight, 0), []
    while left.sum() > LEFT_OUT * weight.sum() and len(members) < MOST_WORDS:
        rows = np.argsort(-left, kind="stable")[:64]
        rows = rows[: 1 + (left[rows] * np.arange(1.0, len(rows) + 1)).argmax()]
        word_weight.append(left[rows[-1]])
        left[rows] -= word_weight[-1]
        members.append(np.pad(rows, (0, 64 - len(rows)), constant_values=len(weight)))
    flags = np.pad(matrix[:, column].T.toarray(), ((0, 0), (0, 1)))
    cover = np.ascontiguousarray(np.packbits(flags[:, np.concatenate(members)], axis=1)).view(np.uint64)
    weights = np.array(word_weight, dtype=np.int64)
    overlap = np.array([np.bitwise_count(cover & own) @ weights for own in cover])
    return Group(column, cover, weights, overlap), int(left.sum())
