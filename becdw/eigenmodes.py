"""The lowest eigenmodes of -½ ∂²/∂x² + V(x), for one potential or for many at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg, sparse

from ._support.checks import MAX_EIGEN_POINTS, Array
from .grid import Grid, is_even

EVEN, ODD = 1, -1  # the parities: f(-x) = ±f(x)

_RESIDUAL = 1e-7  # ‖Hφ - Eφ‖ that a mode must reach; E is then right to about its square
_LOBE = 1e-3  # values below this share of a mode's peak are ignored when its sign is chosen
_SAMPLE = 24  # the shared basis is built for so many potentials first, and then checked on all


@dataclass(frozen=True, repr=False)
class Modes:
    """The lowest eigenmodes of a trap without the interaction, which solve (2.4).

    `Trap.modes` returns these. If it was given arrays of control values, their axes come first.

    Parameters
    ----------
    energies
        `energies[..., n]` is the level E_n, counted from the lowest, n = 0.
    functions
        `functions[..., n, :]` is φ_n(x) on the trap's grid. It is real, has mass 1, and is
        positive in its rightmost lobe.
    controls
        `controls[..., k]` is the value of control k for which the modes were found.
    """

    energies: Array
    functions: Array
    controls: Array | None = None

    def __repr__(self) -> str:
        return f"Modes(energies={np.array2string(self.energies, precision=6, threshold=12)})"


def kinetic_matrix(grid: Grid) -> Array:
    """-½ ∂²/∂x² as a matrix: the same operator that the stepper applies by FFT."""
    if grid.points > MAX_EIGEN_POINTS:
        raise ValueError(
            f"points is {grid.points:,}, and the limit for modes and stationary states is "
            f"{MAX_EIGEN_POINTS:,} (the matrix would take {grid.points**2 / 2**27:,.1f} GiB)"
        )
    return linalg.circulant(fft.ifft(grid.k**2 / 2).real)


def parity_basis(points: int, parity: int) -> sparse.csr_array:
    """Orthonormal rows that span the EVEN or the ODD functions on a grid."""
    half = points // 2
    index = np.arange(half + 1) if parity == EVEN else np.arange(1, half)
    identity = sparse.eye_array(points, format="csr")
    rows = identity[index] + parity * identity[-index % points]
    lengths = np.sqrt(rows.power(2).sum(axis=1))
    return sparse.diags_array(1 / lengths) @ rows


def lowest_modes(grid: Grid, potentials: Array, count: int) -> Modes:
    """The first `count` modes of each row of `potentials`, which holds V(x) on the `grid`."""
    if is_even(potentials):
        energies, vectors = _by_parity(grid, potentials, count)
    else:
        energies, vectors = _eigenpairs(kinetic_matrix(grid), potentials, count)
    # Scale each mode to mass 1, and choose its sign so that its rightmost lobe is positive.
    from_the_right = vectors[..., ::-1]
    size = np.abs(from_the_right)
    lobe = np.argmax(size > _LOBE * size.max(axis=-1, keepdims=True), axis=-1, keepdims=True)
    vectors *= np.sign(np.take_along_axis(from_the_right, lobe, axis=-1)) / np.sqrt(grid.dx)
    return Modes(energies, vectors)


def _by_parity(grid: Grid, potentials: Array, count: int) -> tuple[Array, Array]:
    """Solve for even and odd modes separately, so that two nearly equal levels cannot mix."""
    kinetic = kinetic_matrix(grid)
    # On a line, even and odd modes alternate. On a ring, the odd one of a pair may lie lower, so
    # there we find one mode more, and sort them afterwards.
    wanted = count + 1 if grid.ring else count
    energies = np.empty((len(potentials), wanted))
    vectors = np.empty((len(potentials), wanted, grid.points))
    for first, parity in enumerate([EVEN, ODD][:wanted]):
        basis = parity_basis(grid.points, parity)
        places = range(first, wanted, 2)
        levels, found = _eigenpairs(
            basis @ kinetic @ basis.T, potentials @ basis.power(2).T, len(places)
        )
        for n, place in enumerate(places):
            energies[:, place] = levels[:, n]
            vectors[:, place] = found[:, n] @ basis
    if not grid.ring:
        return energies, vectors
    rows = np.arange(len(potentials))[:, None]
    order = np.argsort(energies.round(9), kind="stable")[:, :count]  # ties keep their order
    return energies[rows, order], vectors[rows, order]


def _eigenpairs(kinetic: Array, potentials: Array, count: int) -> tuple[Array, Array]:
    """The lowest eigenvalues and eigenvectors of `kinetic + diag(V)`, for many V at once.

    The modes of similar potentials span a small space, in which each eigenproblem is cheap. We
    solve all of them in that space, and enlarge it by the exact modes of the V with the largest
    residual, until every residual is small.
    """
    levels, basis = _lowest(kinetic + np.diag(potentials[0]), count)
    if len(potentials) == 1:
        return levels[None], basis[None]
    rounding = 1e-12 * (np.abs(potentials).max() + kinetic.max())
    sample = np.linspace(0, len(potentials) - 1, min(len(potentials), _SAMPLE)).astype(int)
    for batch in potentials[sample], potentials:
        for _ in range(len(batch) + 1):  # each pass makes at least one more V exact
            energies, vectors, errors = _solve_in(basis, kinetic, batch, count)
            if errors.max() < max(_RESIDUAL, rounding):
                break
            _, missing = _lowest(kinetic + np.diag(batch[errors.argmax()]), count)
            basis = np.linalg.qr(np.vstack([basis, missing]).T).Q.T
    return energies, vectors


def _solve_in(
    basis: Array, kinetic: Array, potentials: Array, count: int
) -> tuple[Array, Array, Array]:
    """The eigenpairs in the space that the rows of `basis` span, and each V's largest residual."""
    moved = basis @ kinetic
    pairs = [_lowest((moved + basis * potential) @ basis.T, count) for potential in potentials]
    energies, mixing = map(np.array, zip(*pairs, strict=True))
    vectors = mixing @ basis
    residuals = mixing @ moved + (potentials[:, None] - energies[..., None]) * vectors
    return energies, vectors, np.linalg.norm(residuals, axis=-1).max(axis=-1)


def _lowest(matrix: Array, count: int) -> tuple[Array, Array]:
    """The lowest eigenvalues of a symmetric matrix, and their vectors as rows."""
    values, vectors = linalg.eigh(matrix, subset_by_index=(0, count - 1))
    return values, vectors.T
