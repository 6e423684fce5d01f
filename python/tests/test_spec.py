import datetime as dt
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import lola

COMMAND = Path(sys.executable).with_name("lola")


def test_an_error_has_the_rendered_text_and_its_place():
    with pytest.raises(lola.SpecError) as caught:
        lola.Spec("input speed: int\noutput fast = sped > 3")
    assert "output fast = sped > 3" in str(caught.value)
    assert "speed" in str(caught.value)
    [diagnostic] = caught.value.diagnostics
    assert (diagnostic.line, diagnostic.column) == (2, 15)


def test_errors_can_be_pickled():
    with pytest.raises(lola.TraceError) as caught:
        lola.Spec("input x: int\noutput y = x").run({"x": [1, None]})
    again = pickle.loads(pickle.dumps(caught.value))
    assert (str(again), again.row, again.column) == (str(caught.value), 1, "x")


def test_a_warning_is_a_python_warning():
    with pytest.warns(lola.LolaWarning, match="whole-division"):
        lola.Spec("input x: int\noutput y = float(x / 2)")


@pytest.mark.parametrize(
    ("default", "value", "expected"),
    [
        ("1", -7, -7),
        ("1.5", 1e300, 1e300),
        ("1.5", float("inf"), float("inf")),
        ("false", True, True),
        ('"a"', 'say "{x}"', 'say "{x}"'),
        ('["a"]', ["{", 'b"'], ["{", 'b"']),
        ("1s", dt.timedelta(milliseconds=1500), dt.timedelta(milliseconds=1500)),
    ],
)
def test_constants_take_python_values(default, value, expected):
    spec = lola.Spec(f"const C = {default}\ninput x: int\noutput c = C", consts={"C": value})
    assert spec.run({"x": [0]}).rows["c"].to_pylist() == [expected]


def test_an_unknown_constant_is_an_error():
    with pytest.raises(lola.SpecError, match="LIMIT"):
        lola.Spec("input x: int\noutput y = x", consts={"LIMIT": 1})


def test_a_file_has_imports_and_settings_and_takes_them_along(tmp_path):
    (tmp_path / "units.lola").write_text("fn double(x: int) = 2 * x\n")
    (tmp_path / "lola.toml").write_text('[[spec]]\nmatch = "*"\nset = { BASE = 100 }\n')
    main = tmp_path / "main.lola"
    main.write_text(
        "use units\nconst BASE = 0\nconst STEP = 0\n"
        "input x: int\noutput y = BASE + STEP + units::double(x)\n"
    )
    pickled = pickle.dumps(lola.Spec.from_file(main, consts={"STEP": 10}))
    for file in tmp_path.iterdir():
        file.unlink()
    assert pickle.loads(pickled).run({"x": [1]}).rows["y"].to_pylist() == [112]


def test_a_missing_file_is_an_error(tmp_path):
    with pytest.raises(lola.SpecError, match="absent.lola"):
        lola.Spec.from_file(tmp_path / "absent.lola")


def test_the_command_is_installed(tmp_path):
    spec = tmp_path / "spec.lola"
    spec.write_text("input x: int\noutput y = x + 1\ntrigger x > 1")
    ran = subprocess.run(
        [COMMAND, "run", spec], input=b"x\n1\n2\n", capture_output=True, check=False
    )
    assert (ran.returncode, ran.stdout) == (1, b'{"y":2}\n{"y":3}\n')
    assert subprocess.run([COMMAND, "walk"], capture_output=True, check=False).returncode == 2
