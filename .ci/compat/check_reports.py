"""HTTP routes, metrics, memcached's stats and JSON fields. Both builds are asked the same."""

import concurrent.futures
import http.client
import re

from prometheus_client.parser import text_string_to_metric_families

from harness import PATIENCE_SECONDS, SECRET, expect, expect_kept, secret_file, wait_until
from memcached import Memcached

AUTHORIZED = {"Authorization": f"Bearer {SECRET}"}


def request(server, method, path, headers=AUTHORIZED):
    connection = http.client.HTTPConnection(server.fields["http"], timeout=PATIENCE_SECONDS)
    try:
        connection.request(method, path, "value" if method == "PUT" else None, headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read().decode()
    finally:
        connection.close()


def documented_paths(build):
    """A server cannot list its routes, so they come from the table in its manual."""
    manual = "".join(page.read_text() for page in (build.root / "docs").glob("*.md"))
    cells = " ".join(re.findall(r"^\| (`(?:GET|PUT|POST|DELETE) /.*?) \|", manual, re.M))
    paths = sorted(set(re.findall(r"/[^`\s]+", cells)))
    expect("/metrics among the routes in the released manual", "/metrics" in paths, True)
    return paths


def routes(server, paths):
    for path in paths:
        for method in "PUT", "POST", "GET", "HEAD", "DELETE":
            status, headers, _ = request(server, method, path)
            if status < 400:
                yield f"the route {method} {path}, which answers {status} with {headers.get_content_type()}"
        yield f"status {request(server, 'GET', path, {})[0]} for GET {path} without the secret"

    key = "/v1/keys/a%20key"
    for case, method, path, headers in [
        ("a missing key", "GET", key, {}),
        ("a missing key", "DELETE", key, {}),
        ("If-Match: * of a missing key", "PUT", key, {"If-Match": "*"}),
        ("If-None-Match: * of a missing key", "PUT", key, {"If-None-Match": "*"}),
        ("If-None-Match: * of a present key", "PUT", key, {"If-None-Match": "*"}),
        ("If-Match: * of a present key", "PUT", key, {"If-Match": "*"}),
        ("a bad time to live", "PUT", key + "?ttl=soon", {}),
    ]:
        yield f"status {request(server, method, path, AUTHORIZED | headers)[0]} for {method} with {case}"
    _, headers, value = request(server, "GET", key)
    yield f"the body {value!r} for GET of a key"
    for case in "its ETag", "an old ETag":
        status = request(server, "PUT", key, AUTHORIZED | {"If-Match": headers.get("ETag", "")})[0]
        yield f"status {status} for PUT with {case}"


def metrics(server):
    for family in text_string_to_metric_families(request(server, "GET", "/metrics")[2]):
        for sample in family.samples:
            yield f"the {family.type} {sample.name}{sample.labels or ''}"


def fields(source, value, path=""):
    """Yields the path and type of everything in a JSON value."""
    yield f"the JSON field {path or '.'} ({type(value).__name__}) of `mica {source}`"
    if isinstance(value, dict):
        for name, member in value.items():
            yield from fields(source, member, f"{path}.{name}")
    elif isinstance(value, list):
        for element in value:
            yield from fields(source, element, f"{path}[]")


def reports(build, server, secret, paths):
    """What a single server and a node both report."""
    wait_until(f"{server.what} is ready", lambda: request(server, "GET", "/ready")[0] == 200)
    yield from routes(server, paths)
    yield from metrics(server)
    with Memcached(server, login=True) as port:
        for group in "", "settings":
            yield from (f"{name} in memcached's `{f'stats {group}'.strip()}`" for name in port.stats(group))
        stats = {}

        def has_hot_key():
            for _ in range(20):
                port.ask("get" + " hot" * 2000)
            stats.update(build.json("stats", "--server", server.address, "--secret-file", secret))
            return stats.get("hot_keys") != []

        wait_until(f"{server.what} reports a hot key", has_hot_key)
        yield from fields("stats", stats)


def observe(build, paths, zookeeper, scratch):
    scratch.mkdir()
    secret = secret_file(scratch)
    (scratch / "trace").write_text("a\nb\na\n")
    with build.serve("--http-port", 0, "--secret-file", secret) as server:
        facts = set(reports(build, server, secret, paths))
        target = "--server", server.address, "--secret-file", secret
        facts.update(fields("replay", build.json("replay", scratch / "trace", *target)))
        # A count of operations always completes some, which a short time on a busy machine may not.
        (scratch / "workload").write_text("recordcount=100\noperationcount=2000\nfieldcount=1\nthreadcount=1\n")
        load = "load", "--workload", scratch / "workload", *target
        facts.update(fields("load", build.json(*load)))
        facts.update(fields("load --sweep", build.json(*load, "--sweep")))
    ensemble = f"{zookeeper.address}/{scratch.name}"
    with build.node("n", ensemble, secret, "--http-port", 0, "--data-dir", scratch / "data") as node:
        on_node = set(reports(build, node, secret, paths))
        status = build.json("cluster", "status", "--server", node.address, "--secret-file", secret)
    return facts | {f"{fact}, on a node" for fact in on_node} | set(fields("cluster status", status))


def check(released, today, programs, scratch):
    paths = documented_paths(released)
    # A sweep takes a fixed time, so the two run side by side.
    with programs.zookeeper(scratch / "zookeeper") as zookeeper, concurrent.futures.ThreadPoolExecutor(2) as pool:
        old = pool.submit(observe, released, paths, zookeeper, scratch / "old")
        new = pool.submit(observe, today, paths, zookeeper, scratch / "new")
        facts = old.result(), new.result()
    expect_kept(*facts)
