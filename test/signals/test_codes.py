"""Every fault code in the source is in the table, which the manual is written from."""

import ast
import runpy
from pathlib import Path

import pytest

from seahold.signals import codes

ROOT = Path(__file__).parents[2]
PLACE_OF_THE_CODE = {"Fault": 1, "Finding": 2, "_hold": 1, "_standby": 1}


def written_codes(source):
    """Text that stands where a code should: in a call, or before a severity in a tuple."""
    for node in ast.walk(ast.parse(source)):
        given = []
        if isinstance(node, ast.Call) and (place := PLACE_OF_THE_CODE.get(getattr(node.func, "id", ""))):
            given = node.args[place : place + 1] + [
                word.value for word in node.keywords if word.arg == "code"
            ]
        elif isinstance(node, ast.Tuple) and len(node.elts) == 3:
            given = node.elts[:1] if ast.unparse(node.elts[1]).startswith("Severity.") else []
        for part in (
            part for code in given for part in (getattr(code, "body", code), getattr(code, "orelse", 0))
        ):
            if isinstance(part, ast.Constant) and isinstance(part.value, str):
                yield part.value


def test_the_search_finds_a_code_however_it_is_written():
    source = 'Fault(a, "x" if b else "y", s, m); Fault(a, code="z"); t = "w", Severity.ALARM, m'
    assert sorted(written_codes(source)) == ["w", "x", "y", "z"]


def test_no_undeclared_code_is_used():
    sources = {path: path.read_text(encoding="utf-8") for path in (ROOT / "src").rglob("*.py")}
    undeclared = [
        (path.name, code)
        for path, source in sources.items()
        if "Severity" in source or "Finding" in source
        for code in written_codes(source)
        if code not in codes.TABLE
    ]
    assert not undeclared


@pytest.mark.parametrize("kind", ["position", "heading"])
def test_each_problem_of_an_aiding_sensor_is_declared(kind):
    for problem in ("lost", "rejected", "noisy", "disagrees", "reset"):
        assert codes.aiding(kind, problem) in codes.TABLE


def test_the_manual_lists_the_table():
    writer = runpy.run_path(str(ROOT / "docs" / "write_alarms.py"))
    assert writer["PAGE"].read_text(encoding="utf-8") == writer["page"]()
