"""Commands, flags, TOML keys, variables, the ready line and exit statuses. Both builds are asked the same."""

import json
import os
import re
import socket

from harness import Broken, expect, expect_kept, secret_file
from memcached import Memcached


def flags(build):
    """Reads the completion script, which lists the whole command tree in one run."""
    for name, body in re.findall(r"^function _picocli_(\w+)\(\) \{(.*?)^\}", build.mica("completion"), re.M | re.S):
        command = name.replace("_", " ")
        yield f"the command `{command}`"
        for kind, names in re.findall(r'local (flag|arg)_opts="(.*)"', body):
            for flag in re.findall(r"-[\w-]+", names):
                yield f"the flag `{command} {flag}{' VALUE' if kind == 'arg' else ''}`"
        for values, flag in re.findall(r"_option_args=\((.*)\) # (\S+) values", body):
            for value in re.findall(r"[\w-]+", values):
                yield f"the choice `{command} {flag} {value}`"


def every_setting(zookeeper, directory):
    """A value for each flag of `mica serve` but --config. All of them go together."""
    directory.mkdir()
    return {
        "bind": "127.0.0.1", "port": 0, "memory": "48MiB", "item-size": 120, "workers": 1, "partitions": 3,
        "cpus": [min(os.sched_getaffinity(0))], "no-pin": False, "mode": "cache", "engine": "hotring",
        "head-movement": "random", "access": "crcw", "eviction": "clock", "memcached-port": 0, "http-port": 0,
        "data-dir": str(directory / "data"), "durability": "async", "mtu": 1400, "no-offload": True,
        "max-connections": 77, "secret-file": str(secret_file(directory)),
        "zookeeper": [f"{zookeeper.address}/{directory.parent.name}-{directory.name}"], "node-id": "n", "replicas": 2,
        "weight": 3, "advertise": "127.0.0.1", "peer-port": 0, "session-timeout": "60s", "migration-rate": "8m",
    }


def as_text(value):
    if isinstance(value, list):
        return ",".join(map(str, value))
    return value if isinstance(value, str) else json.dumps(value)


def ready_line(server, source):
    for name, value in server.fields.items():
        yield f"the ready line's {name}={re.sub(r':[0-9]+$', ':PORT', value)}, with {source}"
    yield f"the ready line's last field {list(server.fields)[-1]}, with {source}"


def settings(build, zookeeper, scratch):
    """Starts a node from each source of settings. Only an unknown variable does not stop the start."""
    for source in "flags", "variables", "TOML":
        values = every_setting(zookeeper, scratch / source)
        arguments, variables = [], {}
        if source == "flags":
            arguments = [f"--{name}={as_text(value)}" for name, value in values.items()]
        elif source == "variables":
            variables = {"MICA_" + name.upper().replace("-", "_"): as_text(value) for name, value in values.items()}
        else:
            file = scratch / "mica.toml"
            file.write_text("".join(f"{name} = {json.dumps(value)}\n" for name, value in values.items()))
            variables = {"MICA_CONFIG": str(file)}
        with build.start(*arguments, variables=variables) as server:
            yield from ready_line(server, source)
            yield from (f"the variable {name}" for name in variables if not re.search(rf"\b{name}\b", server.log()))
            if "memcached" in server.fields:
                with Memcached(server, login=True) as port:
                    yield f"maxconns {port.stats('settings').get('maxconns')}, with {source}"


def exit_statuses(build, scratch):
    (scratch / "unknown.toml").write_text("no-such-key = 1\n")
    (scratch / "damaged").mkdir()
    (scratch / "damaged/000000000001.snapshot").write_text("not a snapshot" * 10)
    with build.start("--workers", 1) as server, socket.socket(type=socket.SOCK_DGRAM) as silent:
        yield from ready_line(server, "the defaults")
        silent.bind(("127.0.0.1", 0))
        places = {
            "SERVER": ["--server", server.address, "--timeout", "60s"],
            "SILENT": ["--server", f"127.0.0.1:{silent.getsockname()[1]}", "--timeout", "1ms"],
            "BUSY_PORT": [server.address.split(":")[1]],
            "UNKNOWN_KEY": [scratch / "unknown.toml"],
            "DAMAGED": [scratch / "damaged"],
        }
        for line in ["put SERVER --ttl 1h k v", "get SERVER k", "get SERVER --raw k", "delete SERVER k", "get SERVER k",
                     "delete SERVER k", "get SERVER", "no-such-command", "serve --port 0 --config UNKNOWN_KEY",
                     "get SILENT k", "serve --port BUSY_PORT --memory 1m --workers 1", "journal check DAMAGED"]:
            status, output, _ = build.run(*(part for word in line.split() for part in places.get(word, [word])))
            printed = f", which prints {output!r}" if line.startswith("get") else ""
            yield f"exit status {status} of `mica {line}`{printed}"
        server.stop()


def check(released, today, programs, scratch):
    released_flags = set(flags(released))
    serve_flags = {match[1] for fact in released_flags if (match := re.match(r"the flag `mica serve --([\w-]+)", fact))}
    expect("--port among the flags in the released completion script", "port" in serve_flags, True)
    expect_kept(released_flags, flags(today))

    with programs.zookeeper(scratch / "zookeeper") as zookeeper:
        untried = serve_flags - every_setting(zookeeper, scratch / "names").keys() - {"config", "help"}
        if untried:
            raise Broken(f"every_setting in check_commands.py needs a value for {sorted(untried)}")
        facts = []
        for build, place in (released, scratch / "old"), (today, scratch / "new"):
            place.mkdir()
            facts.append([*settings(build, zookeeper, place), *exit_statuses(build, place)])
    expect_kept(*facts)
