"""Usage: redis_py.py PORT [PASSWORD]"""

import sys

import redis

settings = {"host": "127.0.0.1", "port": int(sys.argv[1]), "password": sys.argv[2] if len(sys.argv) > 2 else None}
client, other = redis.Redis(db=1, **settings), redis.Redis(**settings)
assert client.ping() and client.flushall()
items = {f"key{i}": b"%d" % i for i in range(5000)}
pipeline = client.pipeline().mset(items)
for key in items:
    pipeline.expire(key, 100, nx=True)
assert all(pipeline.execute())
assert client.mget(items) == list(items.values()) and other.get("key1") is None
assert len(set(client.scan_iter("key*"))) == client.dbsize() == 5000
assert client.info()["db1"] == {"keys": 5000, "expires": 5000}

tries = []


def double(pipe):
    tries.append(int(pipe.get("key7")))
    if len(tries) == 1:
        client.incr("key7")
    pipe.multi()
    pipe.set("key7", 2 * tries[-1])


client.transaction(double, "key7")
assert tries == [7, 8] and client.get("key7") == b"16"
assert client.delete(*items) == 5000
print(f"redis-py {redis.__version__} works")
