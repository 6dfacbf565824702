"""What a linear solver knows of the unknowns beyond their matrix: their cells, and their coarse spaces."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._base._callbacks import ValueShape
from .._base._sparse import to_csr
from .._calculus import Space, core_of, links_of, modes_of, unchecked_space
from .._mesh import Mesh, domain_of
from .._records import CELL_TYPES
from ._direct import Factoriser
from ._inverses import Matrix


class VertexLevel(NamedTuple):
    """The continuous functions of degree 1, which algebraic multigrid takes on. A vertex's are together."""

    functions: Matrix  #: A column for each, on all ranks.
    #: Shape (own vertices, components, motions): the constants and the rotations, which cost little energy.
    motions: Array


def obstacle_of(mesh: Mesh) -> str:
    """What the mesh has that continuous elements cannot take, if anything."""
    domain = domain_of(mesh)
    others = [f"{name!r} cells" for name, _ in domain.groups if name not in CELL_TYPES]
    if others:
        return others[0]
    return "hanging nodes" if domain.core.has_hanging_nodes else ""


class Layout:
    """That of unknowns of which nothing is known but the dimension of their mesh."""

    #: Whether some component is a constraint, such as a pressure, whose own block of the matrix is empty.
    has_constraint = False
    #: Whether multigrid has failed on some matrix of these unknowns.
    has_defeated_multigrid = False

    def __init__(self, dim: int) -> None:
        self.dim = dim

    @cached_property
    def factoriser(self) -> Factoriser:
        return Factoriser(self.dim)

    @property
    def block_sizes(self) -> Array | None:
        """How many unknowns each cell has of each component in turn, if they belong to cells."""
        return None

    def vertex_level(self) -> VertexLevel | None:
        """None if the unknowns are no finer than that."""
        return None

    def coarse_spaces(self, level: VertexLevel, *, is_diffusive: bool) -> list[Matrix]:
        """Down to that `level`. Each has its functions as columns in the one before."""
        return [level.functions]


class ContinuousLayout(Layout):
    """Of those `unknowns` of continuous elements that are `free`."""

    def __init__(self, space: Space, unknowns: _core.DofMap, free: Array) -> None:
        super().__init__(space.mesh.cell_dim)
        self._degree, self._unknowns, self._free = space.degree, unknowns, free

    def vertex_level(self) -> VertexLevel | None:
        vertices = self._free[: self._unknowns.n_coarse]
        if self._degree == 1 or not vertices.any():
            return None
        return VertexLevel(
            _vertex_functions(self._unknowns)[self._free][:, vertices], np.ones((vertices.sum(), 1, 1))
        )


class CellLayout(Layout):
    """Of the coefficients of fields of these `kinds`, component after component."""

    def __init__(self, kinds: Sequence[tuple[Space, ValueShape]]) -> None:
        self._kinds, self._mesh = kinds, kinds[0][0].mesh
        self._spaces = [space for space, shape in kinds for _ in range(math.prod(shape))]
        super().__init__(self._mesh.cell_dim)
        self._units, self._constraints = np.ones(len(self._spaces)), np.zeros(len(self._spaces), dtype=bool)
        self._pairs: dict[tuple[int, ...], tuple[Array, Factoriser]] = {}

    def describe(self, units: Array, constraints: Array) -> None:
        """For each component: the unit that the matrix has it in, and whether it is a constraint."""
        self._units, self._constraints, self.has_constraint = units, constraints, bool(constraints.any())

    @cached_property
    def cells(self) -> Array:
        """That of each unknown."""
        return _cells_of(self._spaces)

    @property
    def block_sizes(self) -> Array:
        return np.concatenate([modes_of(space) for space in self._spaces])

    @cached_property
    def factoriser(self) -> Factoriser:
        return Factoriser(self.dim, self.cells)

    def lowest_pair(self) -> tuple[Array, Factoriser] | None:
        """The unknowns of degree up to 1, or 0 in a constraint, and their solver. None if those are all."""
        degrees = tuple(
            0 if own else min(space.degree, 1)
            for space, own in zip(self._spaces, self._constraints, strict=True)
        )
        if degrees == tuple(space.degree for space in self._spaces):
            return None
        if degrees not in self._pairs:
            lower = [unchecked_space(self._mesh, degree) for degree in degrees]
            chosen = _diagonal(list(map(_embedding, lower, self._spaces))).nonzero()[0]
            self._pairs[degrees] = chosen, Factoriser(self.dim, _cells_of(lower))
        return self._pairs[degrees]

    def vertex_level(self) -> VertexLevel | None:
        if any(space.degree == 0 for space in self._spaces):
            return None
        functions, positions = self._vertices
        return VertexLevel(functions, self._motions(positions) / self._units[:, None])

    def coarse_spaces(self, level: VertexLevel, *, is_diffusive: bool) -> list[Matrix]:
        """Sweeps hardly reach the continuous functions among discontinuous ones, so those get a level."""
        if not is_diffusive or obstacle_of(self._mesh) or all(space.degree == 1 for space in self._spaces):
            return [level.functions]
        return self._continuous

    @cached_property
    def _continuous(self) -> list[Matrix]:
        unknowns = {space: _core.DofMap(core_of(space), True) for space, _ in self._kinds}
        expansions = {space: to_csr(own.expansion(), own.size) for space, own in unknowns.items()}
        vertices = {space: _vertex_functions(own) for space, own in unknowns.items()}
        return [
            _diagonal([expansions[space] for space in self._spaces]),
            _interleaved([vertices[space] for space in self._spaces]),
        ]

    @cached_property
    def _vertices(self) -> tuple[Matrix, Array]:
        """Their functions, and the positions of the own ones. With polytopes, the cells stand for them."""
        mesh, domain = self._mesh, domain_of(self._mesh)
        communicator, spaces = domain.communicator, dict.fromkeys(self._spaces)
        unknowns = {space: _core.DofMap(core_of(space), False) for space in spaces}
        first = unknowns[self._spaces[0]]
        if communicator.agree("a coarse space", first.has_polytopes):
            blocks = {space: _embedding(unchecked_space(mesh, 0), space) for space in spaces}
            positions = domain.cell_centres(np.arange(mesh.n_cells))
            numbers = communicator.numbering(mesh.n_cells)[0] + np.arange(mesh.n_cells)
        else:
            blocks = {space: _vertex_functions(own) for space, own in unknowns.items()}
            of_points, positions = first.vertex_numbers(), np.empty((first.n_coarse, mesh.dim))
            positions[of_points[of_points >= 0]] = mesh.points[of_points >= 0]
            numbers, is_owned = links_of(mesh).number_vertices(of_points, first.n_coarse)
            positions = positions[is_owned]
        _, total = communicator.numbering(len(positions))
        for space, block in blocks.items():
            blocks[space] = to_csr((block.data, numbers[block.indices], block.indptr), total)
            blocks[space].sum_duplicates()  # A periodic side may join two vertices of a part's cell.
        return _interleaved([blocks[space] for space in self._spaces]), positions

    def _motions(self, positions: Array) -> Array:
        count, bounds = len(self._spaces), domain_of(self._mesh).bounds
        x = (positions - bounds.mean(axis=1)) / np.ptp(bounds, axis=1).max()
        motions, first = [np.broadcast_to(np.eye(count), (len(x), count, count))], 0
        for _, shape in self._kinds:
            for a, b in itertools.combinations(range(x.shape[1] if shape == x.shape[1:] else 0), 2):
                motions.append(np.zeros((len(x), count, 1)))
                motions[-1][:, first + a, 0], motions[-1][:, first + b, 0] = -x[:, b], x[:, a]
            first += math.prod(shape)
        return np.concatenate(motions, axis=2)


def _cells_of(spaces: Sequence[Space]) -> Array:
    cells = np.arange(spaces[0].mesh.n_cells, dtype=np.int32)
    return np.concatenate([np.repeat(cells, modes_of(space)) for space in spaces])


def _embedding(lower: Space, higher: Space) -> Matrix:
    """The bases are nested, so each function of the lower space is one of the higher."""
    numbers = np.empty((1, higher.size))
    _core.change_degree(core_of(lower), np.arange(1.0, lower.size + 1)[None], core_of(higher), numbers)
    is_shared = numbers[0] > 0.5
    columns = np.rint(numbers[0, is_shared]).astype(np.int32) - 1
    return to_csr((np.ones(lower.size), columns, np.r_[0, np.cumsum(is_shared)]), lower.size)


def _vertex_functions(unknowns: _core.DofMap) -> Matrix:
    functions = to_csr(unknowns.vertex_functions(), unknowns.n_coarse)
    functions.sum_duplicates()
    return functions


def _diagonal(blocks: Sequence[Matrix]) -> Matrix:
    return blocks[0] if len(blocks) == 1 else sparse.csr_array(sparse.block_diag(blocks, "csr"))


def _interleaved(blocks: Sequence[Matrix]) -> Matrix:
    """Blocks of equal widths on a diagonal, with the first column of each, then the second, and so on."""
    count, width = len(blocks), len(blocks) * blocks[0].shape[1]
    spread = [
        to_csr((own.data, own.indices.astype(np.int64) * count + k, own.indptr), width)
        for k, own in enumerate(blocks)
    ]
    return sparse.csr_array(sparse.vstack(spread, "csr"))
