"""Compares the memcached port's replies to seeded commands with those of a real memcached 1.6.45, as text and binary.

Usage: memcached_peer.py MICA_PORT MEMCACHED_PORT [SEEDS]. Only the differences that docs/memcached.md lists are evened out.
"""

import base64
import random
import re
import socket
import struct
import sys

TEXT_KEYS = ["a", "b", "c", "d", "e" * 250]
COUNTER_KEYS = ["n", "m"]
BINARY_KEY = base64.b64encode(b"k \x00\xff").decode()
# Far apart, so that a second passing between the two servers changes no reply.
BINARY_KEYS = [b"w", b"x", b"y \x00\xff", b"z" * 250]
HEADER = ">BBHBBHIIQ"
NO_OP = 0x0A
EXPTIMES = [0, 0, 10_000, 200_000, 2_592_000, 2_592_001, -1]


class Peer:
    """A connection that remembers the versions it was told, since each server numbers its own."""

    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), 30)
        self.versions = {}

    def ask(self, commands):
        commands = re.sub(r"<version of (\S+)>", lambda key: self.versions.get(key[1], "1"), commands)
        self.socket.sendall(commands.encode("latin-1") + b"mn\r\n")
        answer = b""
        while not answer.endswith(b"MN\r\n"):
            chunk = self.socket.recv(65536)
            if not chunk:
                sys.exit(f"closed after {commands!r}")
            answer += chunk
        text = answer.decode("latin-1")
        self.versions.update(re.findall(r"VALUE (\S+) \d+ \d+ (\d+)", text))
        text = re.sub(r"(VALUE \S+ \d+ \d+ | c)[1-9]\d*", r"\1#", text)
        return re.sub(r" t(\d+)", lambda ttl: f" t{round(int(ttl[1]), -3)}", text)


class BinaryPeer(Peer):
    def __init__(self, port):
        super().__init__(port)
        self.file = self.socket.makefile("rb")

    def ask(self, requests):
        packets = b""
        for opaque, (opcode, key, extras, value, compares) in enumerate([*requests, (NO_OP, b"", b"", b"", False)]):
            body = extras + key + value
            version = self.versions.get(key, 1) if compares else 0
            packets += struct.pack(HEADER, 0x80, opcode, len(key), len(extras), 0, 0, len(body), opaque, version) + body
        self.socket.sendall(packets)
        replies = []
        while True:
            head = self.file.read(24) or sys.exit(f"port {self.socket.getpeername()[1]} closed after {requests!r}")
            *header, length, opaque, version = struct.unpack(HEADER, head)
            if opaque == len(requests):
                return replies
            replies.append((*header, opaque, version > 0, self.file.read(length)))
            if version > 0:
                self.versions[requests[opaque][1]] = version


def packet(rng):
    key, number = rng.choice(BINARY_KEYS), rng.choice([b"n", b"m"])
    exptime = struct.pack(">i", rng.choice(EXPTIMES[:-1]))
    value, compares = rng.choice([b"", b"x", b"\r\n" * 200]), rng.random() < 0.2
    counting = struct.pack(">QQ", rng.choice([0, 1, 2**63]), 7) + rng.choice([exptime, b"\xff" * 4])
    return rng.choice([
        (rng.choice([0x00, 0x09, 0x0C, 0x0D]), key, b"", b"", False),
        (rng.choice([0x01, 0x02, 0x03, 0x11, 0x12, 0x13]), key, struct.pack(">I", rng.choice([0, 2**32 - 1])) + exptime, value, compares),
        (rng.choice([0x0E, 0x0F, 0x19, 0x1A]), key, b"", value, compares),
        (rng.choice([0x04, 0x14]), rng.choice([key, number]), b"", b"", compares),
        (rng.choice([0x05, 0x06, 0x15, 0x16]), number, counting, b"", compares),
        (rng.choice([0x1C, 0x1D, 0x1E, 0x23, 0x24]), key, exptime, b"", False),
        (0x10, b"nothing", b"", b"", False),
    ])


def storage(rng, key):
    data = "".join(rng.choice("xyz \r\n\x00\xfe") for _ in range(rng.choice([0, 1, 5, 300])))
    verb = rng.choice(["set", "set", "add", "replace", "append", "prepend", "cas"])
    version = f" <version of {key}>" if verb == "cas" else ""
    flags = rng.choice([0, 1, 2**32 - 1])
    noreply = rng.choice(["", "", " noreply"])
    return f"{verb} {key} {flags} {rng.choice(EXPTIMES)} {len(data)}{version}{noreply}\r\n{data}\r\n"


def counter(rng):
    """Never a get, which shows memcached's padding, nor a T flag, which it loses when the number grows longer."""
    key = rng.choice(COUNTER_KEYS)
    step = rng.choice([0, 1, 999, 2**63, 2**64 - 1])
    number = str(rng.choice([0, 7, 2**64 - 2]))
    flags = some(rng, ["v", "t", "k", "O7", "q", f"D{step}", rng.choice(["MI", "MD", "M+", "M-"]), "N10000", "J12"])
    return rng.choice([
        f"set {key} 0 0 {len(number)}\r\n{number}\r\n",
        f"{rng.choice(['incr', 'decr'])} {key} {step}{rng.choice(['', '', ' noreply'])}\r\n",
        f"ma {key}{flags}\r\n",
        f"delete {key}\r\n",
    ])


def meta(rng, key):
    if rng.random() < 0.1:
        key = BINARY_KEY
    ttl = f"T{rng.choice(EXPTIMES[:5])}"
    get = some(rng, ["v", "c", "f", "s", "t", "k", "q", "Oabc", "u", "N10000", "R100000", ttl, "Phint", f"C<version of {key}>"])
    mode = "M" + rng.choice("SSEARP")
    store = some(rng, ["k", "q", "Ox", "c", "s", "F9", "I", f"C<version of {key}>", mode, ttl, "N10000"])
    delete = some(rng, ["k", "q", "Ox", "I", "I", "x", f"C<version of {key}>", ttl])
    line = rng.choice([f"mg {key}{get}", f"mg {key}{get}", f"ms {key} 2{store}", f"md {key}{delete}"])
    if key == BINARY_KEY:
        # memcached returns the key undecoded if N, x or an append made the item.
        line = re.sub(r" (N\d+|M[AP]|x)", "", line) + " b"
    return line + ("\r\nhi\r\n" if line.startswith("ms") else "\r\n")


def mistake(rng):
    return rng.choice([
        "", "bogus", "GET a", "get", "gat", "gat x a", "set a", "set a 0 0", "set a 0 0 -1",
        "set a 0 0 1\r\nxyz", "set a 0 0 1 noreply\r\nxyz", "set a 0 0 1 2 3\r\nx", "delete",
        "delete a 5", "delete a b c", "delete a 0 noreply", "incr a", "incr n x", "incr n -1", "touch a", "touch a x",
        "flush_all x", "verbosity", "verbosity 0", "stats nothing", "delete " + "k" * 251,
        "set t 0 0 1\r\nx\r\nincr t 1\r\nma t", "set w 0 4294967295 1\r\nx\r\nget w", "mg a Ex",
        "ms v 1 E77\r\n1\r\nma v C77 E78\r\nmd v C78 I E79\r\nms v 1 C78\r\n1\r\nmd v C79",
        "mg", "ms", "md", "ma", "me", "mx a", "ms a", "ms a x", "mg a v v", "mg a !", "mg a Z", "mg a Tx", "ms a 1 MX\r\nx",
        "ms a 1 MSS\r\nx", "ms a 1 Fx\r\nx", "ms a 1\r\nxyz", "md a !", "ma n MX", "ma n Dx", "mg !!!! b", "me nothing",
        "mg " + "k" * 251, "ms a 1 O" + "x" * 40 + "\r\nx", "mg a" + " v" * 30,
    ]) + "\r\n"


def command(rng):
    key = rng.choice(TEXT_KEYS)
    keys = " ".join(rng.choices(TEXT_KEYS, k=rng.randint(1, 6)))
    exptime = rng.choice(EXPTIMES)
    others = [f"get {keys}", f"gets {keys}", f"gat {exptime} {keys}", f"gats {exptime} {key}", f"touch {key} {exptime}", f"delete {key}"]
    return rng.choices(
        [storage(rng, key), counter(rng), meta(rng, key), rng.choice(others) + "\r\n", mistake(rng)],
        weights=[20, 15, 35, 20, 9],
    )[0]


def some(rng, flags):
    return "".join(" " + flag for flag in dict.fromkeys(rng.sample(flags, rng.randint(0, min(5, len(flags))))))


def compare(mica, real, seeds, first, make, protocol):
    for seed in range(seeds):
        rng = random.Random(seed)
        history = []
        for step in range(1000):
            commands = make([rng] * rng.choice([1, 1, 1, 10])) if step else first
            ours, theirs = mica.ask(commands), real.ask(commands)
            history.append((commands, theirs))
            if ours != theirs and step > 0:
                sys.exit(f"seed {seed}, after {history[-4:-1]!r}\n\nsent {commands!r}\n\nmica      {ours!r}\n\nmemcached {theirs!r}")
    print(f"{seeds} seeds of 1,000 {protocol} exchanges agree with memcached")


def main():
    ports = [int(port) for port in sys.argv[1:3]]
    seeds = int(sys.argv[3]) if len(sys.argv) > 3 else 20
    # Not flush_all, which in memcached can miss an item that was used in the same instant.
    empty = "".join(f"md {key} q\r\n" for key in [*TEXT_KEYS, *COUNTER_KEYS, BINARY_KEY + " b", "t", "v"])
    compare(*map(Peer, ports), seeds, empty, lambda rngs: "".join(map(command, rngs)), "text")
    empty = [(0x14, key, b"", b"", False) for key in [*BINARY_KEYS, b"n", b"m"]]
    compare(*map(BinaryPeer, ports), seeds, empty, lambda rngs: list(map(packet, rngs)), "binary")


main()
