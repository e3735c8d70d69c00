"""Compares the Redis port's replies to seeded commands with a real Valkey's, in RESP2 and RESP3.

Usage: redis_peer.py MICA_PORT VALKEY_PORT [SEEDS]. Only times to live and the order of listed keys are evened out.
"""

import random
import socket
import sys
import time

KEYS = ["a", "b", "c", "", "k \r\n\x00\xff", "\x00\xff\nmidb\x01a", "d" * 243, "d" * 250]
VALUES = ["", "x", "0", "-1", "007", "+1", " 1", "12", "9223372036854775807", "-9223372036854775808", "1.5", "y\r\n" * 900]
NUMBERS = ["0", "1", "-1", "5", "-5", "1000", "9223372036854775807", "-9223372036854775808", "1x", "", "01"]
LATER = int(time.time()) + 50_000_000


class Peer:
    """Two connections to one server, so that one can disturb what the other watches."""

    def __init__(self, port):
        self.files = [socket.create_connection(("127.0.0.1", port), 30).makefile("rwb") for _ in range(2)]

    def ask(self, connection, commands, inline):
        file = self.files[connection]
        file.write("".join(map(as_line if inline else as_array, commands)).encode("latin-1"))
        file.flush()
        return [read(file) for _ in commands]


def as_array(words):
    return f"*{len(words)}\r\n" + "".join(f"${len(word)}\r\n{word}\r\n" for word in words)


def as_line(words):
    quoted = (word if word.isalnum() and word.isascii() else '"' + "".join(f"\\x{ord(c):02x}" for c in word) + '"' for word in words)
    return " ".join(quoted) + "\r\n"


def read(file):
    line = file.readline().decode("latin-1")
    if not line:
        sys.exit("a server closed the connection")
    kind, text = line[0], line[1:-2]
    if kind in "$=" and text != "-1":
        return kind, file.read(int(text) + 2).decode("latin-1")[:-2]
    if kind in "*%" and text != "-1":
        return kind, [read(file) for _ in range(int(text) * (2 if kind == "%" else 1))]
    return kind, text


def even_out(words, reply, queued):
    name = words[0].upper()
    kind, content = reply
    if name == "EXEC" and isinstance(content, list) and len(content) == len(queued):
        return kind, [even_out(inner, part, []) for inner, part in zip(queued, content)]
    if kind == ":" and "TTL" in name and int(content) > 0:
        return kind, round(int(content) / (1e8 if name[0] == "P" else 1e5))
    if kind == ":" and "EXPIRETIME" in name and int(content) > 0:
        return kind, round((int(content) / (1000 if name[0] == "P" else 1) - LATER) / 1e5)
    if kind == "*" and name == "KEYS":
        return kind, sorted(content)
    return (kind, len(content)) if name == "HELLO" and kind in "*%" else reply


def expiry(rng, unit, serial):
    """Each is far from any earlier one, since a relative time is a little different on each server."""
    seconds = rng.choice([100_000, 2_000_000]) + 9 * serial * rng.choice([1, -1])
    if rng.random() < 0.2:
        return rng.choice(["0", "-5", "x", "9223372036854775807" if unit != "PXAT" else "1", "1" if "AT" in unit else "-1"])
    return str((seconds + (LATER if "AT" in unit else 0)) * (1000 if unit[0] == "P" else 1))


def options(rng, others, serial):
    words = []
    for option in rng.choices(others + ["EX", "PX", "EXAT", "PXAT", "BOGUS"], k=rng.choice([0, 0, 1, 1, 2, 3])):
        words += [rng.choice([option, option.lower()])]
        words += [expiry(rng, option, serial)] if "X" in option and option not in others else [rng.choice(VALUES)] if option == "IFEQ" else []
    return words


def command(rng, serial):
    key, other, value = rng.choice(KEYS), rng.choice(KEYS), rng.choice(VALUES)
    keys = rng.choices(KEYS, k=rng.randint(1, 4))
    name, unit = rng.choice([("EXPIRE", "EX"), ("PEXPIRE", "PX"), ("EXPIREAT", "EXAT"), ("PEXPIREAT", "PXAT")])
    store = ["SET", key, value, *options(rng, ["NX", "XX", "GET", "GET", "KEEPTTL", "IFEQ"], serial)]
    words = rng.choice([
        store, store, store, ["GET", key], ["get", key], ["GETEX", key, *options(rng, ["PERSIST"], serial)],
        ["SETEX", key, expiry(rng, "EX", serial), value], ["PSETEX", key, expiry(rng, "PX", serial), value],
        [rng.choice(["SETNX", "GETSET", "APPEND", "DELIFEQ"]), key, value],
        [rng.choice(["GETDEL", "STRLEN", "INCR", "DECR", "TYPE", "PERSIST"]), key],
        [rng.choice(["INCRBY", "DECRBY"]), key, rng.choice(NUMBERS)],
        ["INCRBYFLOAT", "f", rng.choice(["0.5", "-1.25", "3e2", "inf", "x", " 1", ".5"])],
        ["GETRANGE", key, rng.choice(NUMBERS), rng.choice(NUMBERS)],
        ["SETRANGE", key, rng.choice(NUMBERS), value],
        [rng.choice(["MGET", "DEL", "UNLINK", "EXISTS", "TOUCH"]), *keys],
        [rng.choice(["MSET", "MSETNX"]), *(word for each in keys for word in (each, rng.choice(VALUES)))],
        [rng.choice(["RENAME", "RENAMENX"]), key, other],
        [name, key, expiry(rng, unit, serial), *rng.sample(["NX", "XX", "gt", "LT", "LT", "?"], rng.choice([0, 0, 1, 1, 2]))],
        [rng.choice(["TTL", "PTTL", "EXPIRETIME", "PEXPIRETIME"]), key],
        rng.choice([["DBSIZE"], ["KEYS", rng.choice(["*", "?", "[a-b]", "d*d", "[^a]*"])], ["SCAN", "x"], ["SCAN", "0", "COUNT", "0"]]),
        rng.choice([["SELECT", rng.choice(["0", "0", "1", "15", "16", "x"])], ["PING"], ["PING", value], ["ECHO", value], ["NOSUCH", "a", "b"]]),
        rng.choice([["MULTI"], ["MULTI"], ["WATCH", *keys], ["WATCH", key], ["UNWATCH"]]),
        ["EXEC"], rng.choice([["EXEC"], ["DISCARD"]]),
    ])
    if rng.random() < 0.02:
        rare = [["FLUSHDB"], ["FLUSHALL", "async"], ["FLUSHDB", "x"], ["RESET"], ["HELLO", rng.choice("2334")], ["AUTH", "x"]]
        return rng.choice(rare + [words[:-1] or words, words + ["extra"]])
    return words


def compare(mica, real, seeds):
    for seed in range(seeds):
        rng = random.Random(seed)
        history, queued = [], [[], []]
        for step in range(1000):
            connection = step if step < 2 else int(rng.random() < 0.25)
            commands = [command(rng, 5 * step + n) for n in range(rng.choice([1, 1, 1, 5]))] if step > 1 else [["RESET"], ["FLUSHALL"]]
            inline = rng.random() < 0.2
            for words, *replies in zip(commands, mica.ask(connection, commands, inline), real.ask(connection, commands, inline)):
                ours, theirs = (even_out(words, reply, queued[connection]) for reply in replies)
                history.append(f"{connection} {words} {theirs}"[:300])
                if ours != theirs:
                    sys.exit("\n".join([f"seed {seed}:", *history[-8:], f"mica   {ours}"[:2000], f"valkey {theirs}"[:2000]]))
                if theirs == ("+", "QUEUED"):
                    queued[connection].append(words)
                elif words[0] == "MULTI" and theirs[0] == "+":
                    queued[connection].clear()
    print(f"{seeds} seeds of 1,000 exchanges agree with Valkey")


compare(Peer(int(sys.argv[1])), Peer(int(sys.argv[2])), int(sys.argv[3]) if len(sys.argv) > 3 else 20)
