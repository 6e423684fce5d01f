import dataclasses
import datetime as dt
import enum
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import lola

DEADLINE = """
input at: duration
input asked: bool
input answered: bool
clock at
output served = asked -> answered[0s..2s].any()
trigger late: !served "no answer"
"""
EVENTS = [
    {"at": 0, "asked": True, "answered": False},
    {"at": 1, "asked": False, "answered": True},
    {"at": 2, "asked": True, "answered": False},
    {"at": 5, "asked": True, "answered": False},
]


def test_verdicts_come_when_they_are_decided():
    monitor = lola.Spec(DEADLINE).monitor()
    monitor.push(EVENTS[0])
    assert monitor.verdicts() == []
    monitor.push(EVENTS[1])
    assert monitor.verdicts()[0] == {
        "stream": "served",
        "instant": 0,
        "value": True,
        "decided_at": 1,
    }
    monitor.push(EVENTS[2])
    monitor.advance(dt.timedelta(seconds=2))
    assert monitor.firings() == []
    monitor.advance(4.5)
    assert monitor.firings() == [
        {"instant": 2, "at_end": False, "message": "no answer", "trigger": "late"}
    ]


@pytest.mark.parametrize("cut", range(len(EVENTS) + 1))
def test_a_pickled_monitor_goes_on_with_what_was_not_taken(cut):
    whole, first = (lola.Spec(DEADLINE).monitor() for _ in range(2))
    for event in EVENTS[:cut]:
        first.push(event)
    second = pickle.loads(pickle.dumps(first))
    for monitor, events in [(whole, EVENTS), (second, EVENTS[cut:])]:
        for event in events:
            monitor.push(event)
        monitor.end()
    assert second.verdicts() == whole.verdicts()
    assert second.firings() == whole.firings() != []


def test_the_state_of_another_specification_is_refused():
    state = lola.Spec(DEADLINE).monitor().save()
    lola.Spec("// A comment.\n" + DEADLINE).restore(state)
    with pytest.raises(lola.StateError, match="different specification"):
        lola.Spec(DEADLINE.replace("2s", "3s")).restore(state)
    with pytest.raises(lola.StateError, match="damaged"):
        lola.Spec(DEADLINE).restore(state[:-2])


def test_a_monitor_goes_on_after_a_bad_event_but_not_after_a_fault():
    monitor = lola.Spec("input x: int\noutput y = 7 % x").monitor()
    with pytest.raises(lola.TraceError, match="`x`"):
        monitor.push({"x": "four"})
    with pytest.raises(TypeError, match="object"):
        monitor.push({"x": object()})
    monitor.push({"x": 4})
    assert [(it["instant"], it["value"]) for it in monitor.verdicts()] == [(0, 3)]
    for x in (0, 1):
        with pytest.raises(lola.FaultError):
            monitor.push({"x": x})


class Mode(enum.Enum):
    Busy = 1


@dataclasses.dataclass
class Point:
    x: int


@pytest.mark.parametrize(
    ("kind", "value", "expected"),
    [
        ("int", np.int64(2**62 + 1), 2**62 + 1),
        ("float", -math.inf, -math.inf),
        ("float", np.float32(2), 2.0),
        ("bool", np.True_, True),
        ("Option<int>", pd.NA, None),
        ("List<int>", np.arange(2), [0, 1]),
        ("Set<int>", {2, 1}, [1, 2]),
        ("Mode", Mode.Busy, "Busy"),
        ("Point", Point(1), {"x": 1}),
        ("duration", dt.timedelta(milliseconds=1500), 1.5),
        ("time", dt.datetime(2026, 1, 2, 3), "2026-01-02T03:00:00Z"),
        ("time", pd.Timestamp("2026-01-02 03:00+01:00"), "2026-01-02T02:00:00Z"),
        ("time", np.datetime64(5, "ns"), "1970-01-01T00:00:00.000000005Z"),
    ],
)
def test_python_values_go_in_and_json_forms_come_out(kind, value, expected):
    types = "enum Mode { Idle, Busy }\nstruct Point { x: int }"
    monitor = lola.Spec(f"{types}\ninput x: {kind}\noutput y = [x]").monitor()
    monitor.push({"x": value})
    [found] = monitor.verdicts()[0]["value"]
    assert found == expected and type(found) is type(expected)
