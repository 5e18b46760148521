"""Promises about the code and the package, not about any one feature."""

import ast
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from licit.services.history import for_each_kind

ROOT = Path(__file__).parents[1]


def test_the_domain_has_no_float_and_reads_no_clock():
    files = [*ROOT.glob("domain/**/*.py"), *ROOT.glob("projections/**/*.py")]
    found = [
        f"{file}:{node.lineno}"
        for file in files
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(getattr(node, "value", None), float)
        or getattr(node, "id", None) == "float"
        or getattr(getattr(node, "func", None), "id", None) in ("open", "print")
        or getattr(node, "attr", None) in ("now", "today", "utcnow")
    ]
    assert files
    assert found == []


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    # Without `site`, the checkout's editable install is out of reach, and its libraries are not.
    path = os.pathsep.join([str(wheel), sysconfig.get_path("purelib")])
    demo = subprocess.run(
        [sys.executable, "-S", "-m", "licit", "demo"],
        cwd=tmp_path,
        env={"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert "Replay check" in demo.stdout, demo.stderr


def test_the_ways_in_leave_a_venues_parts_to_the_services():
    """The import contracts cannot see what is reached through an attribute."""
    ways_in = ("api", "cli", "console", "web")
    files = [file for way in ways_in for file in ROOT.glob(f"licit/{way}/**/*.py")]
    reach = re.compile(r"\bvenue\.(store|views|queue|writer|key|submit)\b|[\w)]\.open\((create|\))")
    assert files
    assert [file.name for file in files if reach.search(file.read_text("utf-8"))] == []


def test_a_way_in_that_lacks_a_part_for_a_kind_fails_as_it_is_imported():
    assert for_each_kind({"auction": 1, "market": 2})("market/A-2026-03-26") == 2
    with pytest.raises(TypeError, match="a part for each of auction, market"):
        for_each_kind({"auction": 1})
