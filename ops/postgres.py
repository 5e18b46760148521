"""A PostgreSQL server that lives for one run of the tests, a drill or a benchmark."""

import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from typing import Self

import psycopg

from infrastructure.store.database import EVENTS_TABLE
from infrastructure.store.events_lock import lock_events


def find_programs() -> Path | None:
    on_path = shutil.which("initdb")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = Path(on_path).resolve() if on_path else next(reversed(debian), None)
    return found.parent if found else None


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def two_hosts(first_port: int, second_port: int, database: str = "postgres") -> str:
    hosts = f"127.0.0.1:{first_port},127.0.0.1:{second_port}"
    return f"postgresql://licit@{hosts}/{database}?target_session_attrs=read-write"


@contextmanager
def stalled_append(url: str) -> Iterator[None]:
    """A session that has taken the events' lock and begun its COPY, and says no more."""
    with closing(psycopg.connect(url)) as session:
        lock_events(session.cursor())
        session.pgconn.exec_(f"COPY {EVENTS_TABLE} FROM STDIN".encode())
        yield


class ThrowAwayPostgres:
    """With PostgreSQL's own durability settings, on loopback."""

    def __init__(self, standby_of: "ThrowAwayPostgres | None" = None) -> None:
        self.primary = standby_of
        programs = find_programs()
        if programs is None:
            raise SystemExit("PostgreSQL's server is not installed")
        self.programs, self.port, self._numbers = programs, free_port(), count()
        self.folder = Path(tempfile.mkdtemp(prefix="licit-postgres-"))
        self.data = self.folder / "data"
        # It refuses to run as root.
        self.user = "nobody" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)

    def __enter__(self) -> Self:
        if self.primary:
            source = self.primary.url()
            self.run("pg_basebackup", "-D", self.data, "-d", source, "-R", "-c", "fast", "-N")
        else:
            options = ("-U", "licit", "-A", "trust", "-E", "UTF8", "--no-locale", "-N")
            self.run("initdb", "-D", self.data, *options)
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        if (self.data / "postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self.folder)

    def run(self, program: str, *arguments: object) -> str:
        command = [str(self.programs / program), *map(str, arguments)]
        done = subprocess.run(
            command, user=self.user, cwd=self.folder, capture_output=True, text=True, timeout=120
        )
        if done.returncode:
            raise RuntimeError(f"{program} failed: {done.stderr}")
        return done.stdout

    def start(self) -> None:
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder}"
        self.run("pg_ctl", "start", "-w", "-D", self.data, "-o", options, "-l", self.folder / "log")

    def crash(self) -> None:
        self.run("pg_ctl", "stop", "-D", self.data, "-m", "immediate")

    def promote(self) -> None:
        self.run("pg_ctl", "promote", "-w", "-D", self.data)

    def configure(self, setting: str, value: str) -> None:
        """It takes effect in open sessions too."""
        self.execute(f"ALTER SYSTEM SET {setting} = '{value}'")
        self.execute("SELECT pg_reload_conf()")

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://licit@127.0.0.1:{self.port}/{database}"

    def execute(self, statement: str) -> list[tuple[object, ...]]:
        with psycopg.connect(self.url(), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def new_database(self) -> str:
        name = f"licit_{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)
