"""Looking into a store without the package, and getting between it and its server."""

import contextlib
import select
import socket
import sqlite3
import threading
from urllib.parse import urlsplit


def connect(store):
    if store.startswith("postgresql://"):
        import psycopg

        return contextlib.closing(psycopg.connect(store, autocommit=True))
    return contextlib.closing(sqlite3.connect(store, isolation_level=None, timeout=30))


def query(store, statement):
    with connect(store) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


class Relay:
    """Passes bytes to the test's own server on loopback, or fails to in one of several ways.

    `fault` is None, "down", "silent", "before commit" or "after commit". The last two happen once,
    and are followed by `then`.
    """

    def __init__(self, url):
        parts = urlsplit(url)
        self.server, self.fault, self.then = (parts.hostname, parts.port), None, None
        self.listener = socket.create_server(("127.0.0.1", 0))
        port = self.listener.getsockname()[1]
        self.url = url.replace(f":{parts.port}/", f":{port}/") + "&sslmode=disable"
        self.open = True
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with self.listener:
            while self.open:
                if select.select([self.listener], [], [], 0.05)[0]:
                    client = self.listener.accept()[0]
                    threading.Thread(target=self._pass, args=[client], daemon=True).start()

    def _pass(self, client):
        with client, socket.create_connection(self.server) as server, contextlib.suppress(OSError):
            while self.open and self.fault != "down":
                for source in select.select([client, server], [], [], 0.01)[0]:
                    data = source.recv(2**16)
                    if not data or self.fault == "down":
                        return
                    commits = b"COMMIT\0" in data
                    cut_here = "before commit" if source is client else "after commit"
                    if commits and self.fault == cut_here:
                        self.fault = self.then
                        return
                    if self.fault != "silent":
                        (server if source is client else client).sendall(data)
