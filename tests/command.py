"""The real `licit` command, in a process of its own.

Importing Licit takes longer than most commands do, so a process is forked from one that has
imported it and done nothing else. A run with a pipe to read, or with a variable that Python
itself may look at, gets a new interpreter.
"""

import multiprocessing
import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from licit.cli import main

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["licit.cli"])


def run_licit(arguments, folder, variables, input=None):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("LICIT_")} | variables
    if input is None and all(name.startswith("LICIT_") for name in variables):
        return _forked(arguments, folder, environment)
    return subprocess.run(
        [sys.executable, "-m", "licit", *arguments],
        cwd=folder,
        env=environment,
        input=input,
        capture_output=True,
        encoding="utf-8",
    )


def run_capped(arguments, folder, caps):
    """`caps` are the process's limits, by `resource`'s numbers."""
    return _forked(arguments, folder, {}, caps)


def _forked(arguments, folder, environment, caps=None):
    with TemporaryDirectory() as scratch:
        outputs = Path(scratch, "stdout"), Path(scratch, "stderr")
        process = FORKS.Process(
            target=_become, args=(arguments, folder, environment, outputs, caps)
        )
        process.start()
        process.join()
        printed = [path.read_text(encoding="utf-8") for path in outputs]
    return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def _become(arguments, folder, environment, outputs, caps):
    for kind, most in (caps or {}).items():
        resource.setrlimit(kind, (most, most))
    for descriptor, path in enumerate(outputs, start=1):
        with path.open("wb") as file:
            os.dup2(file.fileno(), descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["licit", *arguments]
    main()
