"""Usage: memcached_clients.py PORT"""

import os
import sys

import pylibmc
from pymemcache.client.base import Client

port = int(sys.argv[1])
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

items = {f"{i:040}": i for i in range(30_000)}
for binary in False, True:
    client = pylibmc.Client([f"127.0.0.1:{port}"], binary=binary)
    assert client.set_multi(items) == [] and client.get_multi(list(items)) == items
    # Django's way to say "do not cache".
    assert client.set("never", 1, -1) and client.get("never") is None
    assert client.flush_all()
print("pymemcache and pylibmc work")
