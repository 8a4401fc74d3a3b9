"""Calibration of buckling rules against tests and FE results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from calib.errors import ComputationError, InputError

if TYPE_CHECKING:
    from calib.api import Results, coupon, evaluate, init, predict, read, run, signature, verify

__version__ = "0.1.0"
__all__ = [
    "ComputationError",
    "InputError",
    "Results",
    "coupon",
    "evaluate",
    "init",
    "predict",
    "read",
    "run",
    "signature",
    "verify",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `calib --help` does not wait for pandas.
    if name in __all__:
        return getattr(import_module("calib.api"), name)
    if name == "reliability":
        return import_module("calib.reliability")
    raise AttributeError(f"module 'calib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
