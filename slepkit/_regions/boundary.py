"""The boundary of a region, and integrals over the region as integrals along it.

About the centre of a cap, let F(theta, phi) be the integral of f sin(theta) along a meridian from
the centre. By Green's theorem, f integrates over the region to the integral of F dphi round the
boundary, which is smooth but at the centre's antipode. A bandlimited f is fixed by its values on
a Chebyshev-Fourier grid in the cap, and so is F. One walk round the boundary therefore gives
that grid's weights, and its size does not depend on the number of edges.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import cosdg

from .._input.checks import Complexes, Floats, Integers
from .._solver.cap import Cap
from .._storage import stored
from .geometry import angle, axes, enclosing_cap, lat_lon, unit_vectors


@stored("Boundary")
class Boundary(NamedTuple):
    """Edges with the region on their left: arcs of great circles, or straight in lon and lat."""

    edges: Floats  # (edge, start or end, lon or lat), in degrees
    arcs: bool

    @property
    def ends(self) -> Floats:
        return unit_vectors(self.edges[..., 1], self.edges[..., 0])

    def reversed(self) -> "Boundary":
        return Boundary(self.edges[::-1, ::-1], self.arcs)

    def divided(
        self, longest: float, near: Callable[[Floats], Floats] | None = None
    ) -> tuple["Boundary", Integers]:
        """Halve the edges until they are short enough, and say which one each piece came from.

        ``longest`` bounds a piece in radians, on the chart if it is straight there. Its length on
        the sphere is also bounded by ``near(its middle)``.
        """
        edges, source = self.edges, np.arange(len(self.edges))
        while True:
            ends = Boundary(edges, self.arcs).ends
            length = span = angle(ends[:, 0], ends[:, 1])
            if self.arcs:
                lat, lon = lat_lon(ends.sum(axis=1))
            else:
                span = np.radians(np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1))
                lon, lat = edges.mean(axis=1).T
            long = span > longest
            if near:
                long |= length > np.maximum(near(unit_vectors(lat, lon)), 1e-12)
            if not long.any():
                return Boundary(edges, self.arcs), source
            edges, source = np.repeat(edges, 1 + long, axis=0), np.repeat(source, 1 + long)
            second = np.cumsum(1 + long)[long] - 1
            edges[second - 1, 1] = edges[second, 0] = np.column_stack([lon, lat])[long]

    def cap(self) -> Cap:
        """Return a cap round the edges that rounding errors and their order do not change."""
        points = self.divided(0.008)[0].edges
        tight = enclosing_cap(points[..., 1], points[..., 0])
        step = 2.0 ** math.floor(math.log2(tight.radius_deg / 777))
        lat, lon, radius = (
            step * round(x / step) for x in (tight.lat, tight.lon, tight.radius_deg)
        )
        if radius > 170:  # the antipode is close to the edges, so keep it off round coordinates
            lat, lon = lat * 0.99991, lon + 0.00731
        # The margin covers the rounding, and an edge's bulge between its points.
        return Cap(min(1.01 * radius, 180), lat, 0 if abs(lat) == 90 else lon % 360)

    def walk(self, cap: Cap, degree: int) -> tuple[Floats, Floats, Floats]:
        """Return theta, phi and the weights of a Gauss rule for (1 - cos theta) dphi."""
        # Eight nodes integrate 2.5 radians of a wave to rounding error. Towards the antipode
        # phi turns ever faster, and F does not lose its high orders there as f does.
        frame, step = axes(cap), 2.5 / (degree + 12)
        pieces, _ = self.divided(
            step, lambda middle: step * np.sin(np.minimum(angle(middle, -frame[2]), np.pi / 2))
        )
        nodes, weights = legendre.leggauss(8)
        start, end = np.moveaxis(pieces.ends if self.arcs else pieces.edges, 1, 0)[:, :, None]
        points = start + (end - start) * (1 + nodes[:, None]) / 2
        if self.arcs:
            size = np.linalg.norm(points, axis=-1, keepdims=True)
            points, velocity = points / size, (end - start) / size
        else:
            lon, lat = np.moveaxis(points, -1, 0)
            eastward, northward = np.moveaxis(np.radians(end - start)[..., None], 2, 0)
            points = unit_vectors(lat, lon)
            velocity = northward * unit_vectors(lat + 90, lon)
            velocity += eastward * cosdg(lat)[..., None] * unit_vectors(0 * lat, lon + 90)
        sweep = np.cross(points, velocity) @ frame[2] / np.square(points + frame[2]).sum(axis=-1)
        x, y, z = frame @ points.reshape(-1, 3).T
        return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x), (sweep * weights).ravel()

    def rings(self, cap: Cap, degree: int) -> tuple[Floats, Complexes]:
        """Return colatitudes in a cap round the region, and a column of weights for each order.

        For a field f(theta) exp(i m phi) of that degree and m >= 0, the integral over the region
        is ``f(colatitudes) @ weights[:, m]``. Orders with no column are negligible in the cap.
        """
        radius = math.radians(cap.radius_deg)
        size = _terms((degree + 1) * radius / 2)
        orders = min(degree, _terms((degree + 1) * math.sin(min(radius, math.pi / 2)))) + 1
        theta, phi, sweep = self.walk(cap, degree)
        moments = np.zeros((size, orders), dtype=complex)
        if sweep.sum() <= 0:  # the antipode is inside, so add the integral over the sphere
            moments[:, 0] = 2 * np.pi**2
        # Interpolate F / theta, since theta dphi stays bounded where an edge passes the centre.
        sweep *= 2 / (np.maximum(theta, 1e-16) * np.sinc(theta / (2 * np.pi)) ** 2)
        for start in range(0, sweep.size, 2048):
            part = slice(start, start + 2048)
            waves = sweep[part, None] * np.vander(np.exp(1j * phi[part]), orders, increasing=True)
            table = chebyshev.chebvander(2 * theta[part] / radius - 1, size - 1)
            moments += (table.T @ waves.view(float)).view(complex)

        nodes = chebyshev.chebpts1(size)
        theta, table = radius * (1 + nodes) / 2, chebyshev.chebvander(nodes, size)
        to_series = np.linalg.inv(table[:, :-1])
        to_integral = table @ chebyshev.chebint(to_series * np.sin(theta), lbnd=-1, scl=radius / 2)
        return theta, (to_integral.T / theta) @ (to_series.T @ moments)


def _terms(x: float) -> int:
    """Return an n beyond which Bessel's J_n(x), a wave's nth coefficient, is below 1e-16."""
    return math.ceil(x + 11 * math.cbrt(x) + 6)
