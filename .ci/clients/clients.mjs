// Usage: node clients.mjs REDIS_PORT MEMCACHED_PORT
import assert from "node:assert/strict";
import { once } from "node:events";
import { promisify } from "node:util";
import { RedisStore } from "connect-redis";
import express from "express";
import session from "express-session";
import Redis from "ioredis";
import Memcached from "memcached";
import memjs from "memjs";
import { createClient } from "redis";

const [redisPort, memcachedPort] = process.argv.slice(2).map(Number);

const io = new Redis(redisPort, "127.0.0.1");
await io.flushall();
assert.equal(await io.set("a", "1", "EX", 100, "NX"), "OK");
assert.deepEqual(await io.multi().incr("a").mget("a", "none").exec(), [[null, 2], [null, ["2", null]]]);
assert.deepEqual((await io.scanStream({ match: "a*" }).toArray()).flat(), ["a"]);
await assert.rejects(io.hset("h", "f", "v"), /no other data types/);
await io.quit();

const client = await createClient({ url: `redis://127.0.0.1:${redisPort}` }).connect();
await client.watch("a");
assert.deepEqual(await client.multi().incrBy("a", 40).ttl("a").exec(), [42, 100]);
assert.equal(await client.get("none"), null);

const store = new RedisStore({ client });
const server = express()
  .use(session({ store, secret: "test", resave: false, saveUninitialized: false }))
  .get("/", (request, response) => response.json((request.session.views = (request.session.views ?? 0) + 1)))
  .listen(0, "127.0.0.1");
await once(server, "listening");
const url = `http://127.0.0.1:${server.address().port}/`;
const first = await fetch(url);
assert.equal(await first.json(), 1);
assert.equal(await (await fetch(url, { headers: { cookie: first.headers.get("set-cookie").split(";")[0] } })).json(), 2);
assert.equal(await store.length(), 1);
await store.clear();
assert.equal(await store.length(), 0);
server.close();
await client.close();

const binary = memjs.Client.create(`127.0.0.1:${memcachedPort}`);
assert.equal(await binary.set("m", "5", { expires: 100 }), true);
assert.equal(await binary.add("m", "6", {}), false);
assert.equal((await binary.increment("m", 2, {})).value, 7);
assert.equal((await binary.get("a")).value.toString(), "42");
binary.close();

const text = new Memcached(`127.0.0.1:${memcachedPort}`);
assert.equal((await promisify(text.version.bind(text))())[0].version, "1.6.45");
assert.equal(await promisify(text.get.bind(text))("m"), "7");
text.end();
console.log("ioredis, node-redis, connect-redis, memjs and memcached work");
