"""A field written in a Slepian basis."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Generic, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._frozen import ReadOnlyArrays
from .._inference.least_squares import Covariance
from .._input import checks, samples, units
from .._input.checks import Complexes, Floats
from .._input.description import Description
from .._regions.extent import bounds
from .._storage import stored
from . import datasets, maps, transforms
from .evaluation import Sum
from .field import VectorField
from .functions import Functions, components, strain_tensor

Values = TypeVar("Values", Floats, tuple[Floats, Floats])  # a scalar, or (east, north)


def packed(parts: Sequence[Floats] | Floats) -> Any:
    """Return a scalar's one component bare, and a vector's two as a tuple."""
    return tuple(parts) if len(parts) == 2 else parts[0]


def at_positions(
    function: Callable[[Floats, Floats], Any], lat: ArrayLike, lon: ArrayLike, outputs: int
) -> Any:
    """Call a function of flat positions, which gives (..., point), at positions from a user."""
    lat, lon = samples.positions(lat, lon, outputs)
    values = np.asarray(function(lat.ravel(), lon.ravel()))
    return values.reshape((*values.shape[:-1], *lat.shape))[()]


@stored("Expansion")
@dataclass(frozen=True, eq=False)
class Expansion(ReadOnlyArrays, Generic[Values]):
    """A sum of Slepian functions such as (74), from a basis's ``fit``, ``project`` or ``combine``.

    It describes a field inside its region only. For a vector basis, values come as
    ``(east, north)``; for a scalar basis, as one array. Positions are in degrees and broadcast,
    and ``progress`` is as in :func:`spectrum`.

    Values with leading axes give a stack of fields. Its results and attributes have those axes
    in front, and ``model[i]`` picks from it. Expansions in one basis add, subtract and scale;
    the result is no longer a fit, and has no standard errors.

    Attributes
    ----------
    coefficients
        One for each function of the basis.
    damping
        The damping that the fit used. This and the attributes below are None unless it is a fit.
    points_used
        How many points lay in the region with no value missing.
    points_dropped
        How many points, anywhere, had a NaN or masked value.
    residual_rms
        The root mean square of ``residual`` over all components, unweighted.

    Examples
    --------
    >>> basis = sk.VectorBasis(sk.Cap(30), 18)
    >>> fields = basis.combine(np.eye(len(basis)))
    >>> round(float(np.hypot(*(2 * fields[0]).evaluate(90, 0))), 3)
    6.628
    """

    _functions: Functions = field(repr=False)
    coefficients: Floats = field(repr=False)
    damping: Any = None
    points_used: Any = None
    points_dropped: Any = None
    residual_rms: Any = None
    _residual: Floats | None = field(default=None, repr=False)  # (component, *leading, *points)
    _covariance: Covariance | None = field(default=None, repr=False)
    _description: Description = field(default_factory=Description, repr=False)

    # The fields whose first axes are the leading ones.
    _stacked: ClassVar[tuple[str, ...]] = (
        "coefficients", "damping", "points_used", "points_dropped", "residual_rms", "_covariance",
    )  # fmt: skip
    __array_ufunc__ = None  # makes NumPy leave `array * model` to us

    def __setstate__(self, state: dict[str, Any]) -> None:
        root = state.pop("_error_root", None)  # how the first release held a covariance
        if root is not None:
            state["_covariance"] = Covariance((root,), np.array(0), np.ones(len(root)))
        state.setdefault("_description", Description(state.pop("_labels", {})))
        super().__setstate__(state)

    @property
    def region(self) -> Any:
        """The :class:`Cap` or :class:`Region` in which the field holds."""
        return self._functions.region or self._functions.cap

    @property
    def lmax(self) -> int:
        """The bandlimit L."""
        return self._functions.lmax

    @property
    def residual(self) -> Values | None:
        """Data minus model, in the shape of the data, with NaN at the points not used."""
        return None if self._residual is None else cast(Values, packed(self._residual))

    def evaluate(self, lat: ArrayLike, lon: ArrayLike, *, progress: bool | None = None) -> Values:
        """Return the field. The first call prepares it, and later ones are quicker."""
        return cast(Values, packed(self._at(self._values, lat, lon, progress)))

    def divergence(self, lat: ArrayLike, lon: ArrayLike, *, progress: bool | None = None) -> Floats:
        """Return a vector field's divergence on the unit sphere; divide by your radius."""
        self._require_spin(1, "divergence")
        return cast(Floats, self._at(self._sum(0), lat, lon, progress).real)

    def vorticity(self, lat: ArrayLike, lon: ArrayLike, *, progress: bool | None = None) -> Floats:
        """Return a vector field's outward curl on the unit sphere; divide by your radius."""
        self._require_spin(1, "vorticity")
        return cast(Floats, -self._at(self._sum(0), lat, lon, progress).imag)

    def strain(
        self, lat: ArrayLike, lon: ArrayLike, *, progress: bool | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Return ``(ee, nn, en)``, a vector field's symmetric gradient on the unit sphere.

        Divide by your radius: for velocities in mm/yr, dividing by 6.371 gives nanostrain a year.
        ``en`` is the tensor's component, half the engineering shear.
        """
        self._require_spin(1, "strain")

        def tensor(*where: Any) -> tuple[Floats, Floats, Floats]:
            trace = self._sum(0)(*where)
            return strain_tensor(trace.real, self._sum(2)(*where) if self.lmax > 1 else 0 * trace)

        return tuple(self._at(tensor, lat, lon, progress))

    def standard_error(
        self, lat: ArrayLike, lon: ArrayLike, *, progress: bool | None = None
    ) -> Values:
        """Return the standard deviation of a fitted field, which is large far from the data.

        It counts noise and the coefficients that the data leave open. It does not count
        what the basis cannot represent, so it means nothing outside the region.
        """
        return cast(Values, packed(self._at(self._errors, lat, lon, progress)))

    def integral(self) -> Any:
        """Return a scalar field's total over its region on the unit sphere; multiply by radius².

        Examples
        --------
        >>> constant = sk.ScalarBasis(sk.Cap(90), 0).combine([1])
        >>> print(f"{constant.integral() / constant.evaluate(90, 0):.4f}")
        6.2832
        """
        self._require_spin(0, "integral")
        lat, lon, weights = self.region._rule(self.lmax)
        return self._values(lat, lon)[0] @ weights

    def grid(self, spacing: float | None = None, *, progress: bool | None = None) -> Any:
        """Return an ``xarray.Dataset`` with CF coordinates that covers the region, NaN outside.

        It holds ``east`` and ``north``, or ``values``, and for a fit ``east_error`` and so on.
        ``spacing`` is in degrees. By default it is 1, 2 or 5 times a power of ten, with at least
        four steps to the shortest wavelength and fifty from south to north.

        Examples
        --------
        >>> sk.ScalarBasis(sk.Cap(2, lat=40), 90).combine([2.5]).grid(1)["values"].lat.values
        array([38., 39., 40., 41., 42.])
        """
        if spacing is None:
            south, north, _, _ = bounds(self.region)
            widest = min(90 / max(self.lmax, 1), (north - south) / 50)
            decade = 10.0 ** math.floor(math.log10(widest))
            spacing = max(step * decade for step in (0.5, 1, 2, 5) if step * decade <= widest)
        spacing = checks.single("spacing", checks.finite("spacing", *units.angles(spacing=spacing)))
        if not 0 < spacing <= 90:
            raise ValueError(f"spacing={spacing} is outside (0, 90]; it is a step in degrees")
        lat, lon = maps.axes(self.region, spacing)
        names = ("east", "north") if self._functions.spin else ("values",)
        layers: dict[str, Floats] = {}
        kinds = {"": self._values} | ({"_error": self._errors} if self._covariance else {})
        for suffix, function in kinds.items():
            grids = maps.sampled(partial(function, progress=progress), self.region, lat, lon)
            layers |= {name + suffix: grid for name, grid in zip(names, grids, strict=True)}
        return datasets.dataset(layers, lat, lon, self._description)

    def to_field(self) -> Any:
        """Return the same field in global harmonics, exactly.

        That is a :class:`VectorField`, or for a scalar basis a ``pyshtools.SHCoeffs``.
        """
        self._require_single("to_field")
        functions = self._functions
        harmonics = functions.to_harmonics(self.coefficients)
        alm = transforms.from_harmonics(harmonics, functions.lmax, functions.spin)
        alm = transforms.rotated(alm, functions.cap, to_cap=False)
        return VectorField._from_alm(alm) if functions.spin else transforms.to_pyshtools(alm[0])

    def __getitem__(self, index: int | slice | tuple[int | slice, ...]) -> Self:
        index = index if isinstance(index, tuple) else (index,)
        if self.coefficients.ndim == 1:
            raise TypeError("this is one field, not a stack, and cannot be indexed")
        if len(index) >= self.coefficients.ndim or not all(
            isinstance(part, int | np.integer | slice) for part in index
        ):
            raise TypeError(
                f"index a stack of shape {self.coefficients.shape[:-1]} with an integer or a "
                f"slice for each axis, not {index!r:.60}"
            )
        held = {name: getattr(self, name) for name in self._stacked}
        parts = {name: value[index] for name, value in held.items() if value is not None}
        if self._residual is not None:
            parts["_residual"] = np.array([part[index] for part in self._residual])
        parts["_description"] = self._description.picked(index)
        return replace(self, **parts)

    def __add__(self, other: "Expansion[Values]") -> "Expansion[Values]":
        if not isinstance(other, Expansion):
            return NotImplemented
        if not self._functions.same_as(other._functions):
            raise ValueError(
                "the two expansions are in different bases; fit both with one basis, "
                "or work with their values"
            )
        shape = checks.common_shape(
            first=self.coefficients[..., 0], second=other.coefficients[..., 0]
        )
        description = self._description.of_sum(other._description, shape)
        total = self.coefficients + other.coefficients
        return Expansion(self._functions, total, _description=description)

    def __radd__(self, other: int) -> "Expansion[Values]":
        return 1 * self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __neg__(self) -> "Expansion[Values]":
        return -1 * self

    def __sub__(self, other: "Expansion[Values]") -> "Expansion[Values]":
        return self + -other if isinstance(other, Expansion) else NotImplemented

    def __mul__(self, factor: float) -> "Expansion[Values]":
        return self._with(
            checks.single("factor", checks.finite("factor", factor)) * self.coefficients
        )

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Expansion[Values]":
        return self * (1 / checks.single("divisor", checks.finite("divisor", divisor)))

    def _with(self, coefficients: Floats) -> "Expansion[Values]":
        return Expansion(self._functions, coefficients, _description=self._description.scaled())

    def _require_spin(self, spin: int, name: str) -> None:
        if self._functions.spin != spin:
            raise TypeError(f"a {'scalar' if spin else 'vector'} field has no {name}")

    def _require_single(self, name: str) -> None:
        if self.coefficients.ndim > 1:
            raise ValueError(
                f"{name} takes one field, not a stack of shape {self.coefficients.shape[:-1]}; "
                "pick one, as in model[0]"
            )

    def _at(self, function: Any, lat: ArrayLike, lon: ArrayLike, progress: bool | None) -> Any:
        outputs = 6 * math.prod(self.coefficients.shape[:-1])
        return at_positions(lambda *where: function(*where, progress), lat, lon, outputs)

    @cached_property
    def _sums(self) -> dict[int, Sum]:
        return {}

    def _sum(self, spin: int) -> Callable[..., Complexes]:
        """Return the field itself, or with another spin the derivative that has it.

        Lowering a vector's spin gives divergence - i vorticity, and raising it gives the shear.
        """
        if spin not in self._sums:
            functions = self._functions
            harmonics = functions.to_harmonics(self.coefficients)
            if spin != functions.spin:
                l = np.arange(1, self.lmax + 1)
                gain = np.sqrt(l * (l + 1) - spin)
                harmonics = {m: w * gain[-w.shape[-1] :] for m, w in harmonics.items()}
            self._sums[spin] = Sum(functions.cap, self.lmax, spin, harmonics)
        return self._sums[spin]

    def _values(self, lat: Floats, lon: Floats, progress: bool | None = None) -> Floats:
        """Return (component, *leading, point) at flat positions, as the next does too."""
        spin = self._functions.spin
        return np.array(components(self._sum(spin)(lat, lon, progress), spin))

    def _errors(self, lat: Floats, lon: Floats, progress: bool | None = None) -> Floats:
        if self._covariance is None:
            raise ValueError(
                "standard_error needs a fit that can judge the noise: one with sigma, "
                "with damping, or with more values than coefficients"
            )
        errors = np.empty((self._functions.spin + 1, *self.coefficients.shape[:-1], lat.size))
        for part, values in self._functions.batches(lat, lon, progress):
            errors[..., part] = np.sqrt(self._covariance.variance(values))
        return errors
