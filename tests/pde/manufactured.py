"""Manufactured solutions: u is chosen, and the source is whatever makes it exact."""

import numpy as np

from pdecredit import pde

Scheme = pde.Scheme


def exact(t, x, y=0.0, dt=0, dx=0, dy=0):
    """exp(-t/2) sin(2x + 1.3y + t + 0.4), or one of its derivatives."""
    return np.imag((1j - 0.5) ** dt * 2j**dx * 1.3j**dy * np.exp(-t / 2 + 1j * (2 * x + 1.3 * y + t + 0.4)))


def line(lower=None, upper=None):
    a, b, c = (lambda t, x: 0.3 + 0.1 * x + 0.1 * t), (lambda t, x: np.cos(x + t)), (lambda t, x: -x)

    def source(t, x):
        return (
            exact(t, x, dt=1)
            - a(t, x) * exact(t, x, dx=2)
            - b(t, x) * exact(t, x, dx=1)
            - c(t, x) * exact(t, x)
        )

    lower = lower or pde.Dirichlet(lambda t: exact(t, 0))
    upper = upper or pde.Neumann(lambda t: exact(t, 1, dx=1))
    axis = pde.Axis(0, 1, a, b, lower, upper, pde.Clustered(0.2, 0.5))
    return pde.Problem([axis], lambda x: exact(0, x), 1.0, reaction=c, source=source)


def plane(sides="DNND"):
    """Correlation about -0.6, with coefficients that move in x, y and t, and a barrier at x = 0."""
    a, b = (lambda t, x, y: 0.1 + 0.03 * y + 0.02 * t), (lambda t, x, y: 0.3 * y - 0.1 * x)
    d, e = (lambda t, x, y: 0.05 + 0.02 * x), (lambda t, x, y: 0.3 * (0.5 - y))
    m, c = (lambda t, x, y: -0.09 - 0.02 * x * y), (lambda t, x, y: -0.5 * y - 0.1 * x)

    def source(t, x, y):
        terms = [(a, 2, 0), (b, 1, 0), (d, 0, 2), (e, 0, 1), (m, 1, 1), (c, 0, 0)]
        return exact(t, x, y, dt=1) - sum(f(t, x, y) * exact(t, x, y, dx=i, dy=j) for f, i, j in terms)

    def side(kind, axis, at):
        slope = {"dy" if axis else "dx": int(kind == "N")}
        value = lambda t, s: exact(t, *((s, at) if axis else (at, s)), **slope)
        return pde.Neumann(value) if kind == "N" else pde.Dirichlet(value)

    x = pde.Axis(0, 1, a, b, side(sides[0], 0, 0), side(sides[1], 0, 1), pde.Clustered(0, 0.7))
    y = pde.Axis(0, 1, d, e, side(sides[2], 1, 0), side(sides[3], 1, 1))
    return pde.Problem([x, y], lambda x, y: exact(0, x, y), 1.0, mixed=m, reaction=c, source=source)


# Each scheme with its order in time.
OWN_SCHEME = Scheme(theta=1 - 0.5**0.5, order=2, whole=0.5, restart=1)
ON_A_LINE = [
    (Scheme.crank_nicolson(), 2),
    (Scheme.theta_method(1), 1),
    (Scheme.theta_method(0.7), 1),
    (OWN_SCHEME, 2),
]
ON_A_PLANE = [
    (Scheme.douglas(), 1),
    (Scheme.craig_sneyd(), 2),
    (Scheme.modified_craig_sneyd(), 2),
    (Scheme.hundsdorfer_verwer(), 2),
    (OWN_SCHEME, 2),
]
