"""Each build's client against the other's server, and a released program that embeds today's server."""

from harness import SECRET, Broken, output_of, secret_file
from memcached import Memcached


def ycsb(build, server, phase, *properties):
    """Returns YCSB's report. It derives each field from the key, so that any build can verify what another stored."""
    settings = [f"mica.server={server.address}", "recordcount=20", "operationcount=40", "dataintegrity=true",
                *properties]
    return output_of(f"{build.name} YCSB binding",
                     [build.root / "ycsb/run", phase, *(word for setting in settings for word in ("-p", setting))])


def check(released, today, programs, scratch):
    secret = secret_file(scratch)
    for client, server in (released, today), (today, released):
        what = f"{client.name} client against {server.name} server"
        with server.serve("--access", "erew", "--partitions", 3, "--secret-file", secret) as cache:
            programs.run(f"{what} (EREW cache with a secret)", client, "ClientProgram", cache.address, "cache", SECRET)
            with Memcached(cache, login=True) as port:
                port.try_commands()
        with server.serve("--access", "crew", "--mode", "store") as store:
            programs.run(f"{what} (CREW store)", client, "ClientProgram", store.address, "store")
    programs.run("a released program that embeds today's server", today, "EmbeddingProgram", scratch / "embedded")

    with today.serve("--mode", "store", "--secret-file", secret) as store:
        ycsb(released, store, "-load", f"mica.secret={SECRET}")
        report = ycsb(today, store, "-t", f"mica.secret={SECRET}", "readproportion=1", "updateproportion=0")
        if "[VERIFY], Return=OK, 40" not in report:
            results = [line for line in report.splitlines() if "Return=" in line]
            raise Broken(f"today's YCSB binding cannot read the released one's records: {results}")
