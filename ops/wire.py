"""A stretch of network between two ports on loopback, which can be cut."""

import socket
from contextlib import suppress
from threading import Lock, Thread
from typing import Self


class Wire:
    def __init__(self, to_port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port, self._to_port = self._listener.getsockname()[1], to_port
        self._ends: set[socket.socket] = set()
        self._is_cut, self._lock = False, Lock()

    def __enter__(self) -> Self:
        Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.cut()
        _hang_up(self._listener)
        self._listener.close()

    def cut(self) -> None:
        """What is under way is lost, and new connections are dropped until it is mended."""
        with self._lock:
            self._is_cut = True
            for end in self._ends:
                _hang_up(end)

    def mend(self) -> None:
        self._is_cut = False

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                Thread(target=self._join, args=self._listener.accept()[:1], daemon=True).start()

    def _join(self, near: socket.socket) -> None:
        with suppress(OSError), near, socket.create_connection(("127.0.0.1", self._to_port)) as far:
            with self._lock:
                if self._is_cut:
                    return
                self._ends |= {near, far}
            back = Thread(target=_carry, args=(far, near), daemon=True)
            back.start()
            _carry(near, far)
            back.join()
            with self._lock:
                self._ends -= {near, far}


def _carry(source: socket.socket, sink: socket.socket) -> None:
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        while chunk := source.recv(65_536):
            sink.sendall(chunk)
    _hang_up(sink)


def _hang_up(end: socket.socket) -> None:
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
