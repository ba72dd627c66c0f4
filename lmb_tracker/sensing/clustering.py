"""Make one detection of the several returns from one object."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from lmb_tracker.common.arrays import Array
from lmb_tracker.sensing.detections import Detections, take

# Beyond this many, returns are first pooled in cells, so that a dense cloud has few pairs.
_MOST_COMPARED_SINGLY = 300


def clustered(detections: Detections, radius: float, axes: int) -> Detections:
    """Chains of returns within `radius` of one another become their mean."""
    cluster = _labels(detections.points[:, :axes], radius)
    if cluster is None:
        return detections
    order = np.argsort(cluster, kind="stable")
    if detections.score is not None:
        order = np.lexsort((-detections.score, cluster))
    counts = np.bincount(cluster)
    first = np.cumsum(counts) - counts

    def mean(values: Array) -> Array:
        return (np.add.reduceat(values[order], first).T / counts).T

    rates = None if detections.range_rate is None else mean(detections.range_rate)
    return replace(take(detections, order[first]), points=mean(detections.points), range_rate=rates)


def _labels(points: Array, radius: float) -> Array | None:
    count, cell = len(points), np.arange(len(points))
    if count > _MOST_COMPARED_SINGLY:
        corners = np.ascontiguousarray(np.floor(points * (2 / radius)))
        keys = corners.view(f"V{corners.strides[0]}").ravel()
        _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
        points = points[first]
    pairs = cKDTree(points).query_pairs(radius, output_type="ndarray")
    if not len(pairs):
        return cell if len(points) < count else None
    graph = coo_matrix((np.ones(len(pairs), bool), tuple(pairs.T)), shape=2 * (len(points),))
    return connected_components(graph, directed=False)[1][cell]
