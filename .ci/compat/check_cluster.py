"""Clusters of released nodes and today's: a pair that each founds once, and a rolling upgrade under writes."""

import concurrent.futures
import contextlib
import threading

from harness import SECRET, Broken, expect, secret_file, wait_until
from memcached import Memcached


def items(prefix):
    return {f"{prefix}-{number}": f"{prefix}{number}." * (20_000 if number % 16 == 0 else 1) for number in range(64)}


def wait_until_stable(asker, node, secret, nodes=2):
    def is_stable():
        status = asker.json("cluster", "status", "--server", node.address, "--secret-file", secret)
        return status["state"] == "stable" and [member["share"] > 0 for member in status["nodes"]] == [True] * nodes

    wait_until(f"{asker.name} `cluster status` finds {nodes} nodes stable at {node.what}", is_stable)


def mix(founder, joiner, today, programs, zookeeper, scratch):
    scratch.mkdir()
    secret = secret_file(scratch)
    with founder.node("first", zookeeper, secret, "--data-dir", scratch / "first") as first, \
            Memcached(first, login=True) as first_port:
        first_port.store(items("migrated"))
        with joiner.node("second", zookeeper, secret, "--data-dir", scratch / "second") as second, \
                Memcached(second, login=True) as second_port:
            wait_until_stable(joiner, first, secret)
            wait_until_stable(founder, second, secret)
            for port in first_port, second_port:
                port.expect_items(items("migrated"))
            for port in first_port, second_port:
                port.try_commands()
            programs.run(f"{founder.name} client against a mixed cluster", founder, "ClientProgram",
                         second.address, "cluster", SECRET)

            # The second node can have the first one's keys only by replication.
            first_port.store(items("one"))
            second_port.store(items("two"))
            second_port.expect("delete one-1\r\ndelete two-1", "DELETED\r\nDELETED")
            kept = {key: value for key, value in (items("one") | items("two")).items() if not key.endswith("-1")}
            first_port.expect_items(kept)
            first.stop()
            second_port.expect_items(kept)
            second_port.expect("get one-1 two-1", "END")
            second.stop()

    # Today's build takes over the last node's directory, and what ZooKeeper knows of it.
    with today.node("second", zookeeper, secret, "--data-dir", scratch / "second") as upgraded, \
            Memcached(upgraded, login=True) as port:
        wait_until("the restarted node serves", lambda: "SERVER_ERROR" not in port.ask("get one-2"))
        port.expect_items(kept)


class Writer(contextlib.AbstractContextManager):
    """Writes new keys through one node until it is closed, and keeps those that were acknowledged."""

    def __init__(self, node, prefix, acknowledged):
        self._node, self._prefix, self._acknowledged = node, prefix, acknowledged
        self._done = threading.Event()
        self._pool = concurrent.futures.ThreadPoolExecutor(1)
        self._writing = self._pool.submit(self._write)
        self.await_progress()

    def await_progress(self):
        enough = len(self._acknowledged) + 200
        wait_until("writes are acknowledged", lambda: len(self._acknowledged) >= enough or self._writing.done())

    def __exit__(self, *_):
        self._done.set()
        self._pool.shutdown()
        self._writing.result()

    def _write(self):
        with Memcached(self._node, login=True) as port:
            number = 0
            while not self._done.wait(0.02):
                keys = [f"{self._prefix}-{number + offset}" for offset in range(16)]
                number += len(keys)
                replies = port.ask("\r\n".join(f"set {key} 9 0 {len(key)}\r\n{key}" for key in keys)).split("\r\n")
                for key, reply in zip(keys, replies, strict=True):
                    if reply == "STORED":
                        self._acknowledged[key] = key
                    # A write whose node stops under it may or may not have run.
                    elif "cannot confirm" not in reply:
                        raise Broken(f"a write during the upgrade got {reply!r}")


def upgrade(released, today, zookeeper, scratch):
    scratch.mkdir()
    secret = secret_file(scratch)
    names = ["a", "b", "c"]
    written = {}
    with contextlib.ExitStack() as running:
        def start(build, name):
            return running.enter_context(build.node(name, zookeeper, secret, "--data-dir", scratch / name))

        def status():
            return today.json("cluster", "status", "--server", nodes["a"].address, "--secret-file", secret)

        nodes = {name: start(released, name) for name in names}
        wait_until_stable(released, nodes["a"], secret, len(names))
        for name, other in zip(names, names[1:] + names[:1]):
            with Writer(nodes[other], name, written) as writer:
                nodes[name].stop()
                nodes[name] = start(today, name)
                wait_until_stable(today, nodes[name], secret, len(names))
                writer.await_progress()
            if name == "a":
                expect("the level of a mixed cluster", status()["level"], 1)
                code, _, errors = today.run("cluster", "stop", "--server", nodes[other].address, "--secret-file", secret)
                expect("`cluster stop` at a released node", (code, "upgrade every node first" in errors), (3, True))
        wait_until("the upgraded cluster is at level 2", lambda: status()["level"] == 2)

        # The directories that the release made now have ledgers, which must bring every key back.
        today.mica("cluster", "stop", "--server", nodes["a"].address, "--secret-file", secret, "--timeout", "60s")
        for node in nodes.values():
            node.await_end()
        nodes = {name: start(today, name) for name in names}
        wait_until_stable(today, nodes["a"], secret, len(names))
        with Memcached(nodes["a"], login=True) as port:
            keys = list(written)
            for at in range(0, len(keys), 200):
                port.expect_items({key: key for key in keys[at:at + 200]})


def check(released, today, programs, scratch):
    with programs.zookeeper(scratch / "zookeeper") as zookeeper:
        mix(released, today, today, programs, zookeeper.address + "/old", scratch / "old")
        mix(today, released, today, programs, zookeeper.address + "/new", scratch / "new")
        upgrade(released, today, zookeeper.address + "/upgrade", scratch / "upgrade")
