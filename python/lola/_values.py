"""Python's values, as Lola reads them."""

import dataclasses
import datetime as dt
import decimal
import enum
import json
import math
from collections.abc import Mapping
from typing import Any

Time = dt.datetime | dt.timedelta | float
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.timezone.utc)


def nanoseconds(time: Time) -> int:
    """A number counts seconds, and a date with no zone is in UTC."""
    if isinstance(time, dt.datetime):
        time = (time if time.tzinfo else time.replace(tzinfo=dt.timezone.utc)) - _EPOCH
    if isinstance(time, dt.timedelta):
        # Only pandas has the last part.
        return time // dt.timedelta(microseconds=1) * 1000 + getattr(time, "nanoseconds", 0)
    return round(decimal.Decimal(str(time)) * 10**9)


def _plain(value: Any) -> Any:
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, dt.timedelta):
        return f"{nanoseconds(value)}ns"
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, set | frozenset):
        return list(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, decimal.Decimal):
        return float(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    # As a Python value, NumPy's finest times would be plain counts of nanoseconds.
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind in ("M", "m") and value.ndim == 0:
        if str(value) == "NaT":
            return None
        return str(value) if kind == "M" else f"{value.astype('m8[ns]').astype(int)}ns"
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"Lola cannot read a {type(value).__name__}")


to_json = json.JSONEncoder(default=_plain).encode


def expression(value: object) -> str:
    """A constant's value in Lola. A string is taken as `lola run --set` takes it."""
    if isinstance(value, str):
        return value
    if isinstance(value, dt.timedelta):
        return f"{nanoseconds(value)}ns"
    if isinstance(value, dt.datetime):
        return f'time("{value.isoformat()}")'
    if isinstance(value, float) and not math.isfinite(value):
        return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"
    if isinstance(value, list | tuple):
        parts = ", ".join(_quoted(it) if isinstance(it, str) else expression(it) for it in value)
        return f"[{parts}]" if isinstance(value, list) else f"({parts})"
    return "None" if value is None else to_json(value)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("{", "{{").replace("}", "}}")


def flags(options: Mapping[str, object]) -> list[str]:
    """Reading options, as the command line has them."""
    found = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        for one in value if isinstance(value, list | tuple) else [value]:
            if one is not None and one is not False:
                found.append(flag if one is True else f"{flag}={expression(one)}")
    return found
