"""Check data frames, logs and live systems against Lola stream specifications."""

from lola._errors import (
    Diagnostic,
    Error,
    FaultError,
    LolaWarning,
    SpecError,
    StateError,
    TraceError,
)
from lola._monitor import Firing, Monitor, Verdict
from lola._run import Explanation, Plot, Run, Summary
from lola._spec import Spec

__all__ = [
    "Diagnostic",
    "Error",
    "Explanation",
    "FaultError",
    "Firing",
    "LolaWarning",
    "Monitor",
    "Plot",
    "Run",
    "Spec",
    "SpecError",
    "StateError",
    "Summary",
    "TraceError",
    "Verdict",
]


def __getattr__(name: str) -> object:
    # PySpark is slow to import, and most users do not have it.
    if name == "spark":
        import importlib

        return importlib.import_module("lola.spark")
    raise AttributeError(f"module 'lola' has no attribute {name!r}")
