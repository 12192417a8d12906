"""The nearest of evenly spread points, by a grid of buckets. It spares most runs the import of scipy's k-d tree."""

import numpy as np

from fragcat.schema.probability import Floats, Indices

SPACINGS = 1.5  # the width of a bucket, in mean distances between the points
MOST_IN_A_BUCKET = 9
TIE = 1e-9


class Buckets:
    """Points in space, sorted by where they fall on a plane. No distance on the plane is longer than that in space."""

    def __init__(self, points: Floats) -> None:
        self.plane = np.linalg.svd(points[:1])[2][1:].T  # the two axes that are square to the first point
        flat = np.einsum("ni,ij->nj", points, self.plane)
        extent = np.ptp(flat, axis=0)
        self.width = SPACINGS * max(np.sqrt(extent.prod() / len(points)), extent.max() / len(points), 1e-3)
        self.origin = flat.min(axis=0) - self.width
        across, up = ((flat - self.origin) // self.width).astype(np.intp).T
        self.shape = np.array([across.max() + 2, up.max() + 2])
        buckets = across * self.shape[1] + up
        order = np.argsort(buckets, kind="stable")
        ranks = np.arange(len(points)) - np.searchsorted(buckets[order], buckets[order])
        self.slots = np.full((0, self.shape.prod()), len(points))  # by rank in its bucket, and bucket
        if ranks.max() < MOST_IN_A_BUCKET:
            self.slots = np.full((ranks.max() + 1, self.shape.prod()), len(points))
            self.slots[ranks, buckets[order]] = order
        self.axes = np.vstack([points, np.full(3, 1e12)]).T.copy()  # an empty slot holds a point far away

    def nearest(self, places: Floats) -> tuple[Floats, Indices]:
        """The distance and the point, from the four buckets around each place.

        The point is -1 where that settles nothing: one beyond them could be nearer, or two are equally near.
        """
        flat = np.einsum("ni,ij->nj", places, self.plane)
        corner = np.floor((flat - self.origin) / self.width - 0.5).clip(0, self.shape - 2).astype(np.intp)
        first = corner[:, 0] * self.shape[1] + corner[:, 1]
        best, second = np.full((2, len(places)), np.inf)
        points = np.full(len(places), -1)
        axes = places.T.copy()
        for shift in (0, 1, self.shape[1], self.shape[1] + 1):
            for slots in self.slots:
                candidates = slots.take(first + shift)
                squares = ((self.axes.take(candidates, axis=1) - axes) ** 2).sum(axis=0)
                second = np.minimum(second, np.maximum(best, squares))
                points = np.where(squares < best, candidates, points)
                best = np.minimum(best, squares)
        distances = np.sqrt(best)
        settled = (distances < self.width / 2) & (second > best * (1 + TIE))
        return distances, np.where(settled, points, -1)
