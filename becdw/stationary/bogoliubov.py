"""Small oscillations about a real stationary state ψ.

Let H be the linear operator of (2.4), and μ the chemical potential, which the paper calls Ω.
Put [ψ + f(x) cos ωt - i h(x) sin ωt] exp(-iμt) into the GPE, with f and h small and real. To first
order, the real and the imaginary part of the equation are

    ω h = L₊ f,  where L₊ = H + 3gψ² - μ,
    ω f = L₋ h,  where L₋ = H + gψ² - μ.

So ω² f = L₋ L₊ f: the squares of the frequencies are the eigenvalues of L₋ L₊. If one is
negative, ω is imaginary, and ψ is unstable.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from .._support.checks import Array
from .equation import Equation

_FIRST_SIZE = 160  # the number of basis functions that are tried first
_SETTLED = 1e-7  # that number is doubled until ω² changes by less than this
_SHIFT = 0.618  # added to ω², so that the inverse exists if an ω is zero; the value is arbitrary
_NO_GROWTH = 1e-9  # an ω² that is less negative than this may be rounding


def oscillations(equation: Equation, psi: Array, mu: float, count: int) -> tuple[Array, Array]:
    """The `count` lowest frequencies ω, and in each row the f(x) that belongs to one of them."""
    minus = equation.operator(equation.g * psi**2 - mu)
    plus = equation.operator(3 * equation.g * psi**2 - mu)

    # Since L₋ψ = 0, any f = L₋h/ω is orthogonal to ψ. As a basis for such functions, take the
    # eigenvectors of L₋, from the lowest level up. L₋ is then diagonal. `equation.expand` turns
    # values on the grid into a vector for these matrices, and `equation.wave` turns it back.
    orthogonal = linalg.null_space([equation.expand(psi)])
    levels, vectors = linalg.eigh(orthogonal.T @ minus @ orthogonal, driver="evd")
    basis = orthogonal @ vectors
    product = levels[:, None] * (basis.T @ plus @ basis)  # L₋ L₊

    # High levels add little to a slow oscillation. Leave them out as long as that changes nothing.
    size = _FIRST_SIZE
    omega, f = _slowest(product[:size, :size], count)
    while size < len(product):
        size *= 2
        before = omega
        omega, f = _slowest(product[:size, :size], count)
        if np.allclose(omega**2, before**2, rtol=_SETTLED, atol=_SETTLED):
            break
    return omega, equation.wave((basis[:, :size] @ f).T)


def _slowest(matrix: Array, count: int) -> tuple[Array, Array]:
    """The `count` least ω, where ω² is an eigenvalue of `matrix`, and their vectors as columns."""
    # A solver finds the largest eigenvalues best, and we want the least. So give it the inverse,
    # whose eigenvalues are 1 / (ω² + shift).
    inverses, vectors = linalg.eig(np.linalg.inv(matrix + _SHIFT * np.eye(len(matrix))))
    squares = 1 / inverses - _SHIFT
    squares[(abs(squares) < _NO_GROWTH) & (squares.real <= 0)] = 0
    omega = np.sqrt(squares + 0j)  # adding 0j turns -0j into +0j, so that growth is always +i
    # Sort by |ω|. Of two that are equal in size, the one that grows comes first.
    order = np.lexsort((-omega.imag, abs(omega).round(9)))[:count]
    return omega[order], vectors[:, order]
