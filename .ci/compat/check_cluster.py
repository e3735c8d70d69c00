"""A cluster of one released node and one of today's, as during a rolling upgrade. Each founds it once."""

from harness import SECRET, secret_file, wait_until
from memcached import Memcached


def items(prefix):
    return {f"{prefix}-{number}": f"{prefix}{number}." * (20_000 if number % 16 == 0 else 1) for number in range(64)}


def wait_until_stable(asker, node, secret):
    def is_stable():
        status = asker.json("cluster", "status", "--server", node.address, "--secret-file", secret)
        return status["state"] == "stable" and [member["share"] > 0 for member in status["nodes"]] == [True, True]

    wait_until(f"{asker.name} `cluster status` finds both nodes stable at {node.what}", is_stable)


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


def check(released, today, programs, scratch):
    with programs.zookeeper(scratch / "zookeeper") as zookeeper:
        mix(released, today, today, programs, zookeeper.address + "/old", scratch / "old")
        mix(today, released, today, programs, zookeeper.address + "/new", scratch / "new")
