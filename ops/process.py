"""A server in a process of its own, to be loaded, stopped and killed."""

import json
import os
import subprocess
import sys
from pathlib import Path
from select import select
from typing import Any, ClassVar, NamedTuple, Self

import httpx

from infrastructure.store.location import Location
from licit.client.client import Client
from ops.postgres import free_port

START_SECONDS = 120
ROOT = Path(__file__).parents[1]


class Usage(NamedTuple):
    """Of a whole process. Its memory is what is resident."""

    cpu_seconds: float
    megabytes: float
    peak_megabytes: float


class Server:
    COMMAND: ClassVar[tuple[str, ...]] = ("licit", "serve")

    def __init__(self, location: Location, *, fix: bool = False, **environment: str) -> None:
        self.location, self.port = location, free_port()
        self.fix_port = free_port() if fix else 0
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = location.folder.parent / f"server-{self.port}.log"
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("LICIT_")}
        self.environment = inherited | environment
        self.checkout, self.python = ROOT, Path(sys.executable)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def launch(self) -> None:
        command = [str(self.python), "-m", *self.COMMAND, "--port", str(self.port)]
        command += ["--data", str(self.location.folder)]
        command += ["--database", self.location.url] if self.location.url else []
        command += ["--fix-port", str(self.fix_port)] if self.fix_port else []
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=log, env=self.environment, cwd=self.checkout
            )

    def start(self) -> None:
        """Returns once it listens."""
        self.launch()
        assert self.process.stdout
        speaks, _, _ = select([self.process.stdout], [], [], START_SECONDS)
        if not speaks or not self.process.stdout.readline():
            self.kill()
            raise RuntimeError(f"the server did not start: {self.log.read_text()}")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        assert self.process.stdout
        self.process.stdout.close()

    def failures(self, event: str = "storage failed") -> list[str]:
        """Their causes, as its log has them."""
        lines = self.log.read_text().split("\n")[:-1]
        return [json.loads(line)["error"] for line in lines if f'"{event}"' in line]

    def usage(self) -> Usage:
        """As Linux tells it."""
        folder = Path(f"/proc/{self.process.pid}")
        ticks = sum(map(int, (folder / "stat").read_text().rpartition(")")[2].split()[11:13]))
        status = dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
        now, peak = (int(status[name].split()[0]) / 1024 for name in ("VmRSS", "VmHWM"))
        return Usage(ticks / os.sysconf("SC_CLK_TCK"), now, peak)


class DemoServer(Server):
    COMMAND = (*Server.COMMAND, "--demo")

    def logins(self) -> list[dict[str, Any]]:
        logins: list[dict[str, Any]] = json.loads(
            (self.location.folder / "demo-logins.json").read_text()
        )
        return logins

    def client(self, username: str, **options: Any) -> Client:
        return Client(self.url, username, self._password(username), **options)

    def token(self, username: str) -> str:
        login = {"username": username, "password": self._password(username)}
        session = httpx.post(f"{self.url}/v1/sessions", json=login, timeout=START_SECONDS)
        return str(session.raise_for_status().json()["token"])

    def _password(self, username: str) -> str:
        [password] = [login["password"] for login in self.logins() if login["username"] == username]
        return str(password)
