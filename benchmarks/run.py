"""Measure slepkit beside its peers, as ratios within this one run. Prints Markdown tables."""

import os
import platform
from importlib.metadata import version

from benchmarks import fields, potential, regions, solver, stations

if __name__ == "__main__":
    names = "numpy", "scipy", "pyshtools", "ducc0", "scikit-learn"
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    machine = f"{os.cpu_count()} cores, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}, {packages}")
    for part in solver, fields, stations, regions:
        part.main()
    potential.main(everything=True)
    potential.along_tracks()
