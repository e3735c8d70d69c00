"""A connection to a memcached port, and commands whose replies the protocol fixes."""

import contextlib
import socket

from harness import PATIENCE_SECONDS, SECRET, Broken, expect

# With this many, each of two nodes owns some, whatever the hash seed.
KEYS = [f"mc-{number}" for number in range(48)]

# `@` stands for the key.
DIALOGUE = [
    ("get @", "END"),
    ("replace @ 0 0 1\r\nx", "NOT_STORED"),
    ("add @ 7 0 1\r\nb", "STORED"),
    ("add @ 0 0 1\r\nx", "NOT_STORED"),
    ("append @ 0 0 1\r\nc", "STORED"),
    ("prepend @ 0 0 1 noreply\r\na\r\nget @", "VALUE @ 7 3\r\nabc\r\nEND"),
    ("incr @ 1", "CLIENT_ERROR cannot increment or decrement non-numeric value"),
    ("replace @ 4294967295 0 2\r\n40", "STORED"),
    ("incr @ 5", "45"),
    ("decr @ 3", "42"),
    ("touch @ 9000", "TOUCHED"),
    ("gat 0 @", "VALUE @ 4294967295 2\r\n42\r\nEND"),
    ("mg @ v f t s k Oab", "VA 2 f4294967295 t-1 s2 k@ Oab\r\n42"),
    ("ma @ D8 v", "VA 2\r\n50"),
    ("ms @ 2 F3 T9000\r\nhi", "HD"),
    ("ms @ 1 MA q\r\n!\r\nmg @ v f", "VA 3 f3\r\nhi!"),
    ("md @ I", "HD"),
    ("mg @ v", "VA 3 X W\r\nhi!"),
    ("md @", "HD"),
    ("mg @ v q\r\nmg @ v", "EN"),
    ("set @ 0 -1 1\r\nx\r\nget @", "STORED\r\nEND"),
    ("set @ 0 0 0\r\n", "STORED"),
    ("delete @", "DELETED"),
    ("delete @", "NOT_FOUND"),
]


class Memcached(contextlib.AbstractContextManager):
    def __init__(self, server, login=False):
        self._what = f"the memcached port of {server.what}"
        host, port = server.fields["memcached"].split(":")
        self._socket = socket.create_connection((host, int(port)), PATIENCE_SECONDS)
        if login:
            self._socket.sendall(f"set login 0 0 {len(SECRET) + 5}\r\nuser {SECRET}\r\n".encode())
            expect(f"a login on {self._what}", self._read_to(b"\r\n"), "STORED")

    def __exit__(self, *_):
        self._socket.close()

    def ask(self, commands):
        self._socket.sendall(f"{commands}\r\nmn\r\n".encode())
        return self._read_to(b"MN\r\n").removesuffix("\r\n")

    def expect(self, commands, replies):
        actual = self.ask(commands)
        # A long exchange is shown from shortly before its first difference.
        same = next((at for at, pair in enumerate(zip(actual, replies)) if pair[0] != pair[1]), len(actual))
        start = max(0, min(same, len(replies)) - 60)
        expect(f"{commands[:40]!r} on {self._what}", actual[start:], replies[start:])

    def stats(self, group=""):
        return dict(line.split(" ", 2)[1:] for line in self.ask(f"stats {group}".strip()).splitlines()[:-1])

    def store(self, items):
        self.expect("\r\n".join(f"set {key} 9 0 {len(value)}\r\n{value}" for key, value in items.items()),
                    "\r\n".join("STORED" for _ in items))

    def expect_items(self, items):
        self.expect("get " + " ".join(items),
                    "".join(f"VALUE {key} 9 {len(value)}\r\n{value}\r\n" for key, value in items.items()) + "END")

    def try_commands(self):
        """Pipelines every kind of command over many keys, and ends with a flush."""
        steps = [[text.replace("@", key) for text in step] for step in DIALOGUE for key in KEYS]
        self.expect("\r\n".join(command for command, _ in steps), "\r\n".join(reply for _, reply in steps))
        items = {key: key * (1 + 10_000 * (number % 2)) for number, key in enumerate(KEYS)}
        self.store(items)
        self.expect_items(items)
        for key in KEYS[::2]:
            version = self.ask(f"gets {key}").split()[4]
            self.expect(f"cas {key} 0 0 1 {version}\r\nx\r\ncas {key} 0 0 1 {version}\r\ny", "STORED\r\nEXISTS")
        self.expect("flush_all", "OK")
        self.expect("get " + " ".join(KEYS), "END")

    def _read_to(self, end):
        answer = bytearray()
        while not answer.endswith(end):
            chunk = self._socket.recv(1 << 16)
            if not chunk:
                raise Broken(f"{self._what} closed the connection after {bytes(answer[-200:])!r}")
            answer += chunk
        return answer[:-len(end)].decode("latin-1")
