"""Data directories that the released server wrote open whole in today's."""

import contextlib

from harness import Broken, expect
from memcached import Memcached

# Every mode, durability and way to stop together, and each engine with both values of each.
CASES = [
    ("mica", "store", "async", "SIGKILL"),
    ("mica", "cache", "sync", "SIGTERM"),
    ("mica", "cache", "async", "SIGKILL"),
    ("hotring", "store", "sync", "SIGKILL"),
    ("hotring", "cache", "async", "SIGTERM"),
    ("hopscotch", "store", "sync", "SIGTERM"),
    ("hopscotch", "store", "async", "SIGTERM"),
    ("hopscotch", "cache", "sync", "SIGKILL"),
]
# One run of a Java program serves this many servers, which saves most of their starts.
CASES_AT_ONCE = 4


def serve(build, case, scratch):
    engine, mode, durability, _ = case
    directory = scratch / "-".join(case)
    try:
        return build.serve("--engine", engine, "--mode", mode, "--durability", durability, "--data-dir", directory)
    except Broken as broken:
        raise Broken(f"the directory {directory.name} does not open: {broken}") from None


def manifests(servers, scratch):
    return [word for case, server in servers.items() for word in (server.address, scratch / f"{'-'.join(case)}.items")]


def write(released, programs, cases, scratch):
    with contextlib.ExitStack() as stack:
        servers = {case: stack.enter_context(serve(released, case, scratch)) for case in cases}
        programs.run("writing to the released server", released, "DataWriter", *manifests(servers, scratch))
        for case, server in servers.items():
            if case[-1] == "SIGTERM":
                server.stop()
    for case in cases:
        directory = scratch / "-".join(case)
        for kind in "snapshot", "log":
            found = any(f"{kind} pinned".encode() in file.read_bytes() for file in directory.glob(f"*.{kind}"))
            expect(f"the released server left items in a {kind} of {directory.name}", found, True)


def read(released, today, programs, cases, scratch):
    with contextlib.ExitStack() as stack:
        servers = {case: stack.enter_context(serve(today, case, scratch)) for case in cases}
        programs.run("reading from today's server", released, "DataReader", *manifests(servers, scratch))


def check_flush_and_marks(released, today, scratch):
    """A flush would hide the other cases' snapshots, and only memcached's port shows its marks."""
    flags = "--mode", "store", "--data-dir", scratch / "marks"
    with released.serve(*flags) as server, Memcached(server) as port:
        port.expect("ms flushed 1\r\nx\r\nflush_all", "HD\r\nOK")
        port.expect("ms stale 1\r\nx\r\nmd stale I", "HD\r\nHD")
    today.mica("journal", "check", scratch / "marks")
    with today.serve(*flags) as server, Memcached(server) as port:
        port.expect("mg flushed v\r\nmg stale v", "EN\r\nVA 1 X W\r\nx")


def check(released, today, programs, scratch):
    for first in range(0, len(CASES), CASES_AT_ONCE):
        cases = CASES[first:first + CASES_AT_ONCE]
        write(released, programs, cases, scratch)
        read(released, today, programs, cases, scratch)
    check_flush_and_marks(released, today, scratch)
