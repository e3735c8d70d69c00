#!/usr/bin/env bash
# Builds a separate application on the installed starter under each Spring Boot, and runs the executable jars side by
# side against one server, through two outages. Each is built twice: with WebFlux and Actuator, and with nothing else.
set -Eeuo pipefail
versions=(3.5.16 4.0.0)
root=$PWD
scratch=$(mktemp -d)
server=
declare -A pids urls
trap 'kill $server "${pids[@]}" 2>/dev/null || true; wait; rm -rf "$scratch"' EXIT
trap 'echo "line $LINENO failed${version:+ under Boot $version}" >&2; tail -n 30 "$scratch"/*.log >&2' ERR

await() {
  for _ in {1..600}; do
    if "$@"; then return; fi
    sleep 0.1
  done
  return 1
}

# The server keeps its data, so an outage leaves old values behind.
start_server() {
  exec 8< <(exec "$root/bin/mica" serve --port "$port" --workers 1 --memory 64MiB \
    --data-dir "$scratch/data" --secret-file "$scratch/secret" 2>>"$scratch/server.log")
  server=$!
  read -r -u 8 _
}

stop_server() {
  kill "$server"
  wait "$server"
  server=
}

call() { curl -fsS --max-time 30 "${@:3}" "${urls[$1]}/$2"; }
has() { body=$(call "$1" "$2") && [[ -n $3 && $body == *"$3"* ]]; }
lacks() { body=$(call "$1" "$2") && [[ $body != *"$3"* ]]; }
is_cached() { has "$1" "$2" "$(call "$1" "$2")"; }

mvn -B -ntp -q -pl spring -am -Dmaven.test.skip -Dmaven.javadoc.skip install
modules=
for project in "${versions[@]}" "${versions[@]/%/-bare}"; do
  cp -r .ci/spring "$scratch/$project"
  sed -n '/^<dependency>/,/^<\/dependency>/p' docs/spring.md |
    sed -e "s/BOOT_VERSION/${project%-bare}/; s/<artifactId>shop/&-$project/" -e '/^  <dependencies>/r /dev/stdin' \
      .ci/spring/pom.xml >"$scratch/$project/pom.xml"
  modules+="<module>$project</module>"
done
cd "$scratch"
rm ./*-bare/src/main/java/example/ShopController.java
# The projects share nothing but one start of Maven.
echo "<project><modelVersion>4.0.0</modelVersion><groupId>example</groupId><artifactId>all</artifactId>
  <version>1</version><packaging>pom</packaging><modules>$modules</modules></project>" >pom.xml
MAVEN_OPTS="${MAVEN_OPTS:-} -XX:TieredStopAtLevel=1" mvn -B -ntp -q -Dmaven.test.skip package

printf '\xef\xbb\xbf%s\r\n' "$(head -c 24 /dev/urandom | base64)" >secret
for _ in {1..5}; do
  port=$((20000 + RANDOM % 10000))
  if start_server; then break; fi
done
stop_server

java17=$(find /usr/lib/jvm -path '*17*/bin/java' | head -n 1)
java=("${java17:-java}" -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -jar)
export MICA_SERVERS=127.0.0.1:$port MICA_SECRET_FILE=$scratch/secret
for version in "${versions[@]}"; do
  "${java[@]}" "$version/target/shop.jar" >"$version.log" 2>&1 &
  pids[$version]=$!
done

# Without a server they start, serve and stay healthy.
for version in "${versions[@]}"; do
  await grep -qs 'Started Shop' "$version.log"
  urls[$version]=http://127.0.0.1:$(sed -n 's/.*Netty started on port \([0-9]*\).*/\1/p' "$version.log")
  has "$version" products/0 'price=9.50'
  lacks "$version" products/0 "$(call "$version" products/0)"
  has "$version" actuator/health/mica '"status":"DEGRADED"'
  call "$version" actuator/health | /usr/bin/python3 -c 'import json, sys; assert json.load(sys.stdin)["status"] == "UP"'
done

# With one, each reads what another has cached.
start_server
first=${versions[0]}
for version in "${versions[@]}"; do
  await has "$version" actuator/health/mica '"status":"UP"'
  for path in products search future mono flux; do
    await is_cached "$first" $path/1
    has "$version" $path/1 "$(call "$first" $path/1)"
  done
  product=$(call "$version" products/1)
  found=$(call "$version" search/1)
  call "$version" products -X DELETE
  lacks "$first" products/1 "$product"
  has "$first" search/1 "$found"
  lacks "$version" 'actuator/metrics/cache.gets?tag=cache:products&tag=result:hit' '"value":0.0'
  has "$version" actuator/metrics/mica.client.connected '"value":1.0'
done

# An eviction during an outage reaches every application afterwards, and the other entries survive.
kept=$(call "$first" products/1)
declare -A old
for version in "${versions[@]}"; do old[$version]=$(call "$version" "products/${version//./}"); done
stop_server
evictions=()
for version in "${versions[@]}"; do
  call "$version" "products/${version//./}" -X DELETE &
  evictions+=($!)
done
for eviction in "${evictions[@]}"; do wait "$eviction"; done
start_server
for version in "${versions[@]}"; do
  await has "$version" products/1 "$kept"
  lacks "$version" "products/${version//./}" "${old[$version]}"
  await lacks "$first" "products/${version//./}" "${old[$version]}"
done

# Without Actuator and Micrometer they read the same entry, and end by themselves.
kill "${pids[@]}"
wait "${pids[@]}" || true
for version in "${versions[@]}"; do
  if grep -aqE 'BOOT-INF/lib/(spring-boot-actuator|micrometer-core|netty)' "$version-bare/target/shop.jar"; then false; fi
  timeout 60 "${java[@]}" "$version-bare/target/shop.jar" --print=1 >"$version-bare.log" 2>&1 &
  pids[$version]=$!
done
for version in "${versions[@]}"; do
  wait "${pids[$version]}"
  grep -qF "$kept" "$version-bare.log"
done
echo "Spring Boot checks passed: ${versions[*]}"
