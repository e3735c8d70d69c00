"""Tries mica's memcached port with pymemcache, and compares its replies to seeded commands with a real memcached's.

Usage: memcached_peer.py PORT [SEEDS]. Only the differences that docs/memcached.md lists are evened out.
"""

import base64
import os
import random
import re
import socket
import subprocess
import sys
import tempfile
import time

from pymemcache.client.base import Client

TEXT_KEYS = ["a", "b", "c", "d", "e" * 250]
COUNTER_KEYS = ["n", "m"]
BINARY_KEY = base64.b64encode(b"k \x00\xff").decode()
# Far apart, so that a second passing between the two servers changes no reply.
EXPTIMES = [0, 0, 10_000, 200_000, 2_592_000, 2_592_001, -1]


class Peer:
    """A connection that remembers the versions it was told, since each server numbers its own."""

    def __init__(self, family, address):
        self.socket = socket.socket(family)
        self.socket.settimeout(30)
        self.socket.connect(address)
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
    get = some(rng, ["v", "c", "f", "s", "t", "k", "q", "Oabc", "u", "N10000", "R100000", ttl, "Phint"])
    mode = "M" + rng.choice("SSEARP")
    store = some(rng, ["k", "q", "Ox", "c", "F9", "I", f"C<version of {key}>", mode, ttl])
    delete = some(rng, ["k", "q", "Ox", "I", "I", f"C<version of {key}>", ttl])
    line = rng.choice([f"mg {key}{get}", f"mg {key}{get}", f"ms {key} 2{store}", f"md {key}{delete}"])
    if key == BINARY_KEY:
        # memcached returns the key undecoded if N or an append made the item.
        line = re.sub(r" (N\d+|M[AP])", "", line) + " b"
    return line + ("\r\nhi\r\n" if line.startswith("ms") else "\r\n")


def mistake(rng):
    return rng.choice([
        "", "bogus", "GET a", "get", "gat", "gat x a", "set a", "set a 0 0", "set a x 0 1", "set a 0 x 1", "set a 0 0 -1",
        "set a 0 0 1\r\nxyz", "set a 0 0 1 noreply\r\nxyz", "set a 0 0 1 2 3", "cas a 0 0 1", "cas a 0 0 1 x", "delete",
        "delete a 5", "delete a b c", "delete a 0 noreply", "incr a", "incr n x", "incr n -1", "touch a", "touch a x",
        "flush_all x", "verbosity", "verbosity 0", "stats nothing", "delete " + "k" * 251,
        "set t 0 0 1\r\nx\r\nincr t 1\r\nma t",
        "mg", "ms", "md", "ma", "me", "mx a", "ms a", "ms a x", "mg a v v", "mg a !", "mg a Tx", "ms a 1 MX\r\nx",
        "ms a 1 MSS\r\nx", "ms a 1 Fx\r\nx", "ms a 1\r\nxyz", "md a !", "ma n MX", "ma n Dx", "mg !!!! b", "me nothing",
        "mg " + "k" * 251, "ms a 1 O" + "x" * 40 + "\r\nx", "mg a" + " v" * 30,
    ]) + "\r\n"


def command(rng):
    key = rng.choice(TEXT_KEYS)
    keys = " ".join(rng.choices(TEXT_KEYS, k=rng.randint(1, 6)))
    exptime = rng.choice(EXPTIMES)
    others = [f"get {keys}", f"gets {keys}", f"gat {exptime} {keys}", f"gats {exptime} {key}", f"touch {key} {exptime}", f"delete {key}"]
    return rng.choices(
        [storage(rng, key), counter(rng), meta(rng, key), rng.choice(others) + "\r\n", mistake(rng), "flush_all\r\n"],
        weights=[20, 15, 35, 20, 9, 0.2],
    )[0]


def some(rng, flags):
    return "".join(" " + flag for flag in dict.fromkeys(rng.sample(flags, rng.randint(0, min(5, len(flags))))))


def compare(mica, real, seeds):
    for seed in range(seeds):
        rng = random.Random(seed)
        history = []
        for step in range(1000):
            commands = "".join(command(rng) for _ in range(rng.choice([1, 1, 1, 10]))) if step else "flush_all\r\n"
            ours, theirs = mica.ask(commands), real.ask(commands)
            history.append((commands, theirs))
            if ours != theirs:
                sys.exit(f"seed {seed}, after {history[-4:-1]!r}\n\nsent {commands!r}\n\nmica      {ours!r}\n\nmemcached {theirs!r}")
    print(f"{seeds} seeds of 1,000 exchanges agree with memcached")


def try_pymemcache(port):
    client = Client(("127.0.0.1", port), default_noreply=False, timeout=30)
    large = os.urandom(1 << 20)
    assert client.set("large", large) and client.get("large") == large
    items = {f"key{i}": b"%d" % i for i in range(5000)}
    assert client.set_many(items, expire=100) == [] and client.get_many(list(items)) == items
    value, version = client.gets("key1")
    assert client.cas("key1", value + b"0", version) is True and client.cas("key1", b"x", version) is False
    assert client.incr("key1", 5) == 15 and client.decr("key1", 99) == 0
    assert client.touch("key1", -1) and client.get("key1") is None
    assert client.delete("key2") and not client.replace("key2", b"x") and client.add("key2", b"x")
    assert client.flush_all() and client.stats()[b"curr_items"] == 0 and client.version().startswith(b"1.6")
    print("pymemcache works")


def main():
    port = int(sys.argv[1])
    try_pymemcache(port)
    with tempfile.TemporaryDirectory() as directory:
        path = os.path.join(directory, "socket")
        as_root = ["-u", "root"] if os.geteuid() == 0 else []
        real = subprocess.Popen(["memcached", "-s", path, "-t", "1", *as_root])
        try:
            for _ in range(100):
                time.sleep(0.1)
                if os.path.exists(path):
                    break
            seeds = int(sys.argv[2]) if len(sys.argv) > 2 else 20
            compare(Peer(socket.AF_INET, ("127.0.0.1", port)), Peer(socket.AF_UNIX, path), seeds)
        finally:
            real.terminate()


main()
