#!/usr/bin/env bash
# Installs the client, builds the projects of .ci/applications on it, and runs them on Java 17 and 25: beside other
# users of Netty, on the module path, without Unsafe, and without a place for the native library.
set -euo pipefail
root=$PWD
# shellcheck source=bin/launcher.sh
. bin/launcher.sh
JAVA_HOME=$(find_jdk)
export JAVA_HOME
java25=$JAVA_HOME/bin/java
java17=$(find /usr/lib/jvm -path '*17*/bin/java' | head -n 1)
if [ -z "$java17" ]; then echo "no Java 17 here, so the applications run on Java 25 only"; fi
scratch=$(mktemp -d)
servers=()
trap 'kill "${servers[@]}" 2>/dev/null || true; wait; rm -rf "$scratch"' EXIT

# Usage: expect OUTPUT JAVA ARGUMENT...
expect() {
  local output
  if ! output=$(timeout 120 "$2" -XX:TieredStopAtLevel=1 -XX:+UseSerialGC "${@:3}" 2>"$scratch/errors") || [ "$output" != "$1" ]; then
    cat "$scratch/errors" >&2
    fail "wanted '$1' and status 0, but got '$output' from: ${*:2}"
  fi
}

expect_no_warning() {
  if grep -E 'WARN|ERROR' "$scratch/errors"; then fail "the client caused a warning"; fi
}

exec 8< <(exec bin/mica serve --port 0 --workers 2 --partitions 3 --no-pin 2>"$scratch/log")
servers+=($!)
read -r -u 8 _ mica _ || fail "the server did not start: $(cat "$scratch/log")"
port=$(/usr/bin/python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
redis-server --bind 127.0.0.1 --port "$port" --dir "$scratch" --save '' >/dev/null &
servers+=($!)
until (: <>"/dev/tcp/127.0.0.1/$port") 2>/dev/null; do kill -0 $! && sleep 0.1 || exit 1; done
redis=127.0.0.1:$port

mvn -B -ntp -q -pl client,server -am -Dmaven.test.skip -Dmaven.javadoc.skip install
version=$(sed -n 's/^version=//p' client/target/maven-archiver/pom.properties)
cp -r .ci/applications "$scratch"
cd "$scratch/applications"
mvn -B -ntp -q -Dmica.version="$version" package

brought=$(find probe/target/dependency -type f -printf '%f\n' | sed 's/-[0-9].*//' | sort | xargs)
[ "$brought" = "jspecify mica-client slf4j-api slf4j-simple" ] || fail "the client's POM brings more than SLF4J: $brought"
/usr/bin/python3 "$root/.ci/client_jar.py" probe/target/dependency/mica-client-*.jar

probe=(-cp "probe/target/probe.jar:probe/target/dependency/*" example.probe.Probe "$mica")
probe_module=(-p probe/target/probe.jar:probe/target/dependency -m example.probe/example.probe.Probe "$mica")
for java in ${java17:+"$java17"} "$java25"; do
  expect "mica=epoll lettuce=epoll" "$java" -jar lettuce/target/lettuce.jar "$mica" "$redis"
  expect "mica=epoll grpc=epoll" "$java" -jar grpc/target/grpc.jar "$mica"
  expect "mica=epoll" "$java" "${probe[@]}"
  expect "mica=epoll" "$java" "${probe_module[@]}"
  # Not even root can make a file in /proc.
  expect "mica=nio" "$java" -Djava.io.tmpdir=/proc "${probe[@]}"
done

# Each Netty has its own system properties.
expect "mica=epoll grpc=nio" "$java25" -Dio.netty.transport.noNative=true -jar grpc/target/grpc.jar "$mica"
expect "mica=nio grpc=epoll" "$java25" -Dmicakv.internal.io.netty.transport.noNative=true -jar grpc/target/grpc.jar "$mica"
expect "mica=epoll" "$java25" -Djava.io.tmpdir=/proc -Dmicakv.internal.io.netty.native.workdir="$scratch" "${probe[@]}"

native=--enable-native-access=ALL-UNNAMED
allow=--sun-misc-unsafe-memory-access=allow
embedded=embedded/target/embedded.jar:embedded/target/dependency
expect "mica=epoll" "$java25" "$native" "$allow" -cp "$embedded/*" example.embedded.Embedded
expect "mica=epoll" "$java25" "$allow" -p "$embedded" --add-modules ALL-MODULE-PATH -m example.embedded/example.embedded.Embedded

deny=--sun-misc-unsafe-memory-access=deny
expect "mica=epoll" "$java25" "$native" "${probe[@]}"
expect_no_warning
expect "mica=epoll" "$java25" "$native" "$deny" "${probe[@]}"
expect_no_warning
expect "mica=epoll" "$java25" --enable-native-access=io.micakv.client "$deny" "${probe_module[@]}"
expect_no_warning
expect "mica=nio" "$java25" --illegal-native-access=deny "$deny" "${probe[@]}"
echo "application checks passed"
