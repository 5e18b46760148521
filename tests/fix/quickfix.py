"""A real QuickFIX dealer in a process of its own, configured as the manual says."""

import re
import shutil
import subprocess
from collections import defaultdict
from hashlib import sha256
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

import pytest

from tests.fix.dealer import Dealer, Got, pairs_of

SOURCE = Path(__file__).with_name("quickfix_dealer.cpp")
MANUAL = Path(__file__).parents[2] / "docs" / "fix.md"
needs_quickfix = pytest.mark.skipif(
    not (Path("/usr/include/quickfix").is_dir() and shutil.which("g++")),
    reason="libquickfix-dev and g++ are not both installed",
)


def compiled(cache, scratch):
    """Tests that run at once may each compile it, and none sees half a file."""
    program = cache / sha256(SOURCE.read_bytes()).hexdigest()
    if not program.exists():
        made = cache / f"{program.name}-{sha256(bytes(scratch)).hexdigest()}"
        options = "-std=c++14", "-O0", "-w", "-lquickfix", "-pthread"
        subprocess.run(["g++", SOURCE, "-o", made, *options], check=True)
        made.replace(program)
    return program


def configuration(**changes):
    """The manual's. A setting that it lacks is added to the defaults."""
    text = re.search(r"```ini\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    for name, value in changes.items():
        text, found = re.subn(f"(?m)^{name}=.*", f"{name}={value}", text)
        text = text if found else text.replace("[DEFAULT]", f"[DEFAULT]\n{name}={value}")
    return text


class QuickFix:
    def __init__(self, program, folder, settings, passed):
        """It adds each message to `passed`, with `in` or `out`."""
        (folder / "dealer.cfg").write_text(settings)
        self.folder, self.passed, self._lines = folder, passed, SimpleQueue()
        self._unread = defaultdict(list)
        self.process = subprocess.Popen(
            [program, "dealer.cfg"], cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._reading = Thread(target=self._read)
        self._reading.start()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        """It dies without a Logout."""
        with self.process:
            self.process.kill()
            self._reading.join()
        if failure:
            print(*(log.read_text() for log in self.folder.glob("log/*.event.*")))

    def _read(self):
        for line in self.process.stdout:
            what, comp_id, text = line.decode("ascii").removesuffix("\n").split(" ", 2)
            got = Got(pairs_of(text.split("\x01")[:-1]))
            if got:
                self.passed.append((what, got))
            self._lines.put((what, comp_id, got))

    def wait_for(self, what, comp_id, type=None):
        """The first such line that has not been taken yet."""
        while not (found := self._unread[what, comp_id, type]):
            *key, got = self._lines.get(timeout=30)
            assert key[0] != "out" or got[35] != "3" or 58 not in got, got.pairs
            self._unread[*key, got.get(35)].append(got)
        return found.pop(0)

    def session(self, comp_id):
        self.wait_for("logon", comp_id)
        return Session(self, comp_id)

    def log_out(self):
        self.process.stdin.close()


class Session(Dealer):
    """QuickFIX sets each message's number, and spells it anew."""

    def __init__(self, engine, comp_id):
        super().__init__(None, comp_id=comp_id)
        self.engine, self.firm = engine, comp_id.partition("-")[0]

    def send(self, *message):
        self.engine.process.stdin.write(self.framed(*message) + b"\n")
        self.engine.process.stdin.flush()
        return self

    def expect(self, type, fields=""):
        """The next of that type."""
        return self.engine.wait_for("in", self.comp_id, type).has(fields)
