"""Places where cells touch without being joined."""

from typing import Any

import numpy as np

from .._base._arguments import Array, finite_numbers, show, warn


def warn_of_seams(corners: Array, vertices: Array) -> None:
    """`corners` has the coordinates of each open facet, and `vertices` their numbers."""
    centres = corners.mean(axis=1)
    first = ", ".join(f"{x:g}" for x in centres[0])
    extent = " x ".join(f"[{x.min():g}, {x.max():g}]" for x in corners.reshape(-1, corners.shape[2]).T)
    warn(
        f"The mesh is not conforming: {len(corners)} facets touch a cell that they are not joined to, so "
        f"they count as boundary. They lie within {extent}. The first is at ({first}), with the points "
        f"{vertices[0].tolist()}. The cause is duplicate points, or faces that overlap without the small "
        "ones filling a large one. merge_points=True joins duplicate points."
    )


def merged_points(
    points: Array, cells: list[Array], tolerance: Any, *, idle_too: bool = False
) -> Array | None:
    """For each point the lowest-numbered one in use at its place, or None if no two coincide.

    Points that no cell uses are left alone, unless `idle_too`.
    """
    used = np.unique(np.concatenate([block.ravel() for block in cells]))
    if used[0] < 0 or used[-1] >= len(points) or not (np.abs(points[used]) <= 1e100).all():
        return None  # The mesh's own checks name the fault.
    step = shortest_step(points, cells)
    distance = 1e-4 * step if tolerance is True else finite_numbers(tolerance, "merge_points", real=True)
    if np.ndim(distance) != 0 or not 0 <= distance <= step / 2:
        raise ValueError(
            f"merge_points is {show(tolerance)}, but it must be True, False, or a distance up to "
            f"{step / 2:g}, half of the shortest edge."
        )
    if idle_too:
        used = np.r_[used, np.setdiff1d(np.flatnonzero((np.abs(points) <= 1e100).all(axis=1)), used)]
    pairs = close_pairs(points[used], float(distance))
    if len(pairs) == 0:
        return None
    lowest = np.arange(len(points))
    lowest[used] = used[lowest_connected(len(used), pairs)]
    return lowest


def shortest_step(points: Array, cells: list[Array]) -> float:
    """From one node of a cell to the next, not counting the collapsed edges."""
    steps = (
        np.linalg.norm(points[block[:, k]] - points[block[:, k - 1]], axis=1)
        for block in cells
        for k in range(1, block.shape[1])
    )
    shortest = min(lengths.min(where=lengths > 0, initial=np.inf) for lengths in steps)
    return float(shortest) if shortest < np.inf else 0.0


def close_pairs(points: Array, distance: float) -> Array:
    from scipy.spatial import KDTree

    return KDTree(points, balanced_tree=False).query_pairs(distance, output_type="ndarray")


def lowest_connected(count: int, pairs: Array) -> Array:
    """For each of `count` items, the lowest that a chain of pairs leads to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(pairs), dtype=bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    groups = connected_components(graph, directed=False)[1]
    return np.asarray(np.unique(groups, return_index=True)[1][groups])
