"""Deal with packages that the core does not need: know their types, and import them on demand."""

import importlib
import sys
from types import ModuleType


def is_a(value: object, package: str, *names: str) -> bool:
    """Test for a type of another package, without importing it.

    A caller who holds such a value has imported the package already.
    """
    module = sys.modules.get(package)
    return isinstance(value, tuple(getattr(module, name, ()) for name in names))


def is_data_array(value: object) -> bool:
    return is_a(value, "xarray", "DataArray")


def is_pandas(value: object) -> bool:
    """Say whether a value is a table or one of its columns."""
    return is_a(value, "pandas", "Series", "DataFrame")


def optional(module: str, extra: str) -> ModuleType:
    """Import a package that only one of slepkit's extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this part of slepkit needs {package}: run `pip install {package}`, "
            f'or `pip install ".[{extra}]"` in a clone of slepkit'
        ) from error
