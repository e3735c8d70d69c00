"""Runs the checks of today's build against one release, and prints a line for each break.

Usage: guard.py RELEASED_TREE TODAYS_TREE [CHECK...]. Both trees must be built, which .ci/compat/run does.
"""

import concurrent.futures
import pathlib
import signal
import sys
import tempfile
import time
import traceback

import check_api
import check_clients
import check_cluster
import check_commands
import check_data
import check_reports
from harness import Broken, Build, Programs, stop_all

# The longest come first, so that the two threads end together.
CHECKS = {
    "data": check_data.check,
    "reports": check_reports.check,
    "cluster": check_cluster.check,
    "commands": check_commands.check,
    "clients": check_clients.check,
    "api": check_api.check,
}


def passes(name, released, today, programs, scratch):
    label = f"{name} against {released.root.name[:7]}"
    started = time.monotonic()
    scratch.mkdir()
    try:
        CHECKS[name](released, today, programs, scratch)
    except Broken as broken:
        print(f"BROKEN {label}: {broken}", flush=True)
        return False
    except Exception:
        print(f"BROKEN {label}: the check could not finish\n{traceback.format_exc()}", flush=True)
        return False
    print(f"ok     {label} ({time.monotonic() - started:.0f} s)", flush=True)
    return True


def main(released_root, todays_root, *names):
    if not set(names) <= CHECKS.keys():
        sys.exit(f"the checks are: {', '.join(CHECKS)}")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    released = Build("released", pathlib.Path(released_root))
    today = Build("today's", pathlib.Path(todays_root))
    with tempfile.TemporaryDirectory(prefix="mica-compat-") as directory:
        scratch = pathlib.Path(directory)
        pool = concurrent.futures.ThreadPoolExecutor(2)
        try:
            list(pool.map(Build.archive_classes, (released, today), (scratch / "old", scratch / "new")))
            programs = Programs(released, scratch / "classes")
            results = [pool.submit(passes, name, released, today, programs, scratch / name) for name in names or CHECKS]
            return 0 if all([result.result() for result in results]) else 1
        except Broken as broken:
            print(f"BROKEN before any check: {broken}")
            return 1
        finally:
            stop_all()
            pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
