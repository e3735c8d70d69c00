#!/usr/bin/env bash
# Runs other people's clients and tools, with their default settings, against the Redis and memcached ports. Then
# compares both ports with the real servers.
set -euo pipefail
root=$PWD
# shellcheck source=bin/launcher.sh
. bin/launcher.sh
# shellcheck source=bench/peers.sh
. bench/peers.sh
JAVA_HOME=$(find_jdk)
export JAVA_HOME
scratch=$(mktemp -d)
started=()
trap 'kill "${started[@]}" 2>/dev/null || true; wait; rm -rf "$scratch"' EXIT

free_port() { /usr/bin/python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'; }

# Usage: start PORT COMMAND...
start() {
  timeout 600 "${@:2}" >>"$scratch/others.log" 2>&1 &
  started+=($!)
  until (: <>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; do
    kill -0 $! || fail "$2 did not start: $(cat "$scratch/others.log")"
    sleep 0.1
  done
}

# Sets redis and memcached to the ports.
start_mica() {
  exec 8< <(exec "$root/bin/mica" serve --port 0 --redis-port 0 --memcached-port 0 --workers 2 --partitions 3 --no-pin "$@" 2>>"$scratch/log")
  started+=($!)
  read -r -u 8 ready || fail "the server did not start: $(cat "$scratch/log")"
  [[ $ready =~ redis=[^\ ]*:([0-9]+)\ memcached=[^\ ]*:([0-9]+) ]]
  redis=${BASH_REMATCH[1]} memcached=${BASH_REMATCH[2]}
}

python=/usr/bin/python3
valkey=$peers/bin/valkey-server
if command -v micromamba >/dev/null; then
  conda=${XDG_CACHE_HOME:-$HOME/.cache}/mica-kv/clients
  [ -x "$conda/bin/valkey-server" ] || micromamba create -y -p "$conda" -c conda-forge valkey-server=9.1 redis-py=7 >/dev/null
  python=$conda/bin/python3 valkey=$conda/bin/valkey-server
fi
(find_peers) || [ -x "$valkey" ]

cp -r .ci/clients "$scratch"
cd "$scratch/clients"
mvn -B -ntp -q package
npm install --silent --no-audit --no-fund --ignore-scripts

start_mica
"$JAVA_HOME/bin/java" -XX:TieredStopAtLevel=1 -cp 'target/clients.jar:target/dependency/*' example.Clients "$redis"
"$python" redis_py.py "$redis"
/usr/bin/python3 memcached_clients.py "$memcached"
node clients.mjs "$redis" "$memcached"
php -d session.save_handler=redis -d "session.save_path=tcp://127.0.0.1:$redis" session.php
php -d session.save_handler=memcached -d "session.save_path=127.0.0.1:$memcached" session.php
ruby dalli.rb "$memcached"

redis-cli -p "$redis" flushall >/dev/null
seq -f 'set scanned:%g x' 3000 | redis-cli -p "$redis" --pipe | grep 'errors: 0, replies: 3000'
[ "$(redis-cli -p "$redis" --scan --pattern 'scanned:*' | sort -u | wc -l)" = 3000 ]
[ "$(/usr/share/memcached/scripts/memcached-tool "127.0.0.1:$memcached" dump 2>/dev/null | grep -c '^add scanned:')" = 3000 ]
port=$(free_port)
start "$port" prometheus-redis-exporter -redis.addr "redis://127.0.0.1:$redis" -web.listen-address "127.0.0.1:$port"
curl -fsS "http://127.0.0.1:$port/metrics" >metrics
grep -Fx -e 'redis_up 1' metrics
grep -Fx -e 'redis_db_keys{db="db0"} 3000' metrics
if grep level=error "$scratch/others.log"; then fail "the exporter logged an error"; fi

port=$(free_port)
start "$port" "$valkey" --bind 127.0.0.1 --port "$port" --save ''
/usr/bin/python3 redis_peer.py "$redis" "$port"
if [ "$("$peers/bin/memcached" -V)" = "memcached 1.6.45" ]; then
  port=$(free_port)
  start "$port" "$peers/bin/memcached" -l 127.0.0.1 -p "$port" -t 1 -u "$(id -un)"
  /usr/bin/python3 memcached_peer.py "$memcached" "$port"
else
  echo "SKIPPED: the comparison with memcached, since Debian's unstable suite does not offer 1.6.45 here"
fi

echo 0123456789abcdef >secret
start_mica --secret-file secret
"$python" redis_py.py "$redis" 0123456789abcdef
ruby dalli.rb "$memcached" 0123456789abcdef
echo "client checks passed"
