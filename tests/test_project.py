"""Promises about the code and the package, not about any one feature."""

import ast
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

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
