"""The fit to stations beside SciPy's splines: its errors, its time and its memory."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RBFInterpolator, RegularGridInterpolator
from scipy.stats import gmean

import slepkit as sk
from benchmarks.timing import heading, megabytes, row, seconds
from slepkit._regions.geometry import unit_vectors

Floats = NDArray[np.float64]

WINDS = Path(__file__).parents[1] / "book" / "data" / "winds.npz"
NOISE = 2.0  # m/s
CAPS = {
    "Asia": sk.Cap(35, 30, 85),
    "North America": sk.Cap(30, 40, -100),
    "southern Africa": sk.Cap(30, -20, 20),
    "Pacific": sk.Cap(45, 0, 180),
}


def spline(
    lat: Floats, lon: Floats, values: Floats, kernel: str = "linear"
) -> Callable[[Floats, Floats], Floats]:
    """Return a spline on unit vectors, its smoothing chosen by four-fold cross-validation."""
    points, folds = unit_vectors(lat, lon), np.arange(lat.size) % 4

    def fitted(smoothing: float, rows: NDArray[np.bool_]) -> RBFInterpolator:
        return RBFInterpolator(points[rows], values.T[rows], kernel=kernel, smoothing=smoothing)

    def error(smoothing: float) -> float:
        guesses = ((fitted(smoothing, folds != k)(points[folds == k]), k) for k in range(4))
        return sum(np.sum((guess - values.T[folds == k]) ** 2) for guess, k in guesses)

    choices = np.logspace(-4, 0, 5) if kernel == "linear" else np.logspace(-5, -1, 5)
    best = fitted(min(choices, key=error), folds >= 0)
    return lambda lat, lon: best(unit_vectors(lat, lon)).T


def survey(cap: sk.Cap, month: str, size: int) -> tuple[Floats, Floats, Floats]:
    """Scatter stations evenly over a cap, read the gridded wind at them, and add noise."""
    rng, winds = np.random.default_rng(size), np.load(WINDS)
    height, lon = rng.uniform((-1, 0), (1, 360), (int(30 * size / cap.area), 2)).T
    lat = np.degrees(np.arcsin(height))
    lat, lon = np.array([lat, lon])[:, cap.contains(lat, lon)][:, :size]
    grid = np.stack([winds[f"{month}_{part}"] for part in ("east", "north")], axis=-1)
    axes = winds["lat"], np.append(winds["lon"], 360)
    wind = RegularGridInterpolator(axes, np.hstack([grid, grid[:, :1]]).astype(float))
    return lat, lon, rng.normal(wind((lat, lon)).T, NOISE)


def held_out(lat: Floats, lon: Floats, values: Floats, folds: NDArray[np.int64]) -> list[float]:
    """Return the errors of the fit and of two splines, and the share within two standard errors."""
    misfits, spread = np.empty((3, *values.shape)), np.empty_like(values)
    for out in (folds == fold for fold in range(4)):
        known, where = (lat[~out], lon[~out], values[:, ~out]), (lat[out], lon[out])
        model = sk.fit_vector(*known[:2], *known[2])
        rivals = model.evaluate, spline(*known), spline(*known, "thin_plate_spline")
        misfits[..., out] = [values[:, out] - rival(*where) for rival in rivals]
        spread[:, out] = np.hypot(model.standard_error(*where), model.noise)
    return [*np.sqrt(np.mean(misfits**2, axis=(1, 2))), np.mean(abs(misfits[0]) < 2 * spread)]


def accuracy() -> None:
    heading(
        f"Held-out error on the winds, from 160 stations with {NOISE:g} m/s of noise",
        *("region", "month", "held out", "m/s", "over linear spline", "over thin-plate spline"),
        "within two standard errors",
    )
    ratios = []
    for (name, cap), month in zip(CAPS.items(), ("july", "january") * 2, strict=True):
        lat, lon, values = survey(cap, month, 160)
        blocks = np.unique([lat // 15, lon // 15], axis=1, return_inverse=True)[1].ravel()
        for kind, unit in ("stations", np.arange(lat.size)), ("blocks of 15°", blocks):
            folds = np.random.default_rng(0).permutation(unit.max() + 1)[unit] % 4
            ours, *theirs, covered = held_out(lat, lon, values, folds)
            ratios.append(ours / np.array(theirs))
            row(name, month.title(), kind, ours, *ratios[-1], f"{covered:.0%}")
    row("geometric mean", "", "", "", *gmean(ratios), "")


def cost() -> None:
    heading("Time of `fit_vector`", "stations", "seconds", "cross-validated spline", "ratio")
    for size in 300, 1000, 2000, 3000:
        lat, lon, values = survey(CAPS["Asia"], "july", size)
        jobs = partial(sk.fit_vector, lat, lon, *values), partial(spline, lat, lon, values)
        ours, theirs = seconds(*jobs, repeats=1)
        row(size, ours, theirs, ours / theirs)
    heading("Many points", "points", "functions", "seconds", "peak MB")
    for size in 10_000, 100_000:
        lat, lon, values = survey(CAPS["Asia"], "july", size)
        models, start = [], time.perf_counter()
        job = partial(sk.fit_vector, lat, lon, *values, progress=False)
        peak = megabytes(lambda job=job, models=models: models.append(job()))
        row(f"{size:,}", models[0].coefficients.size, time.perf_counter() - start, round(peak))


def main() -> None:
    accuracy()
    cost()


if __name__ == "__main__":
    main()
