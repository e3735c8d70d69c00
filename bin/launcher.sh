# shellcheck shell=bash
# Shared by bin/mica and the scripts in bench/: finds Java 25, builds what is stale, and starts a JVM.
# The caller sets $root to the checkout, or to the unpacked archive.
# shellcheck disable=SC2154

fail() {
  echo "mica: $1" >&2
  exit 3
}

is_jdk_25() {
  local major
  [ -x "$1/bin/java" ] && [ -r "$1/release" ] || return 1
  major=$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$1/release")
  [ "${major:-0}" -ge 25 ]
}

# Prints the home of a Java 25 or later, or fails.
find_jdk() {
  local home on_path
  on_path=$(readlink -f "$(command -v java)" 2>/dev/null) || on_path=
  for home in "${JAVA_HOME:-}" "${on_path%/bin/java}" /usr/lib/jvm/* /usr/java/* /opt/java/* /opt/*jdk* \
    "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/* /Library/Java/JavaVirtualMachines/*/Contents/Home; do
    if is_jdk_25 "$home"; then
      echo "$home"
      return
    fi
  done
  return 1
}

class_path() {
  cat "$root/$1/target/run/classpath"
}

# Maven rewrites jars in place, which breaks a JVM that has them open, so processes run from copies.
copy_jars() {
  local target=$root/$1/target jar needed copy path=
  IFS=: read -r -a needed <<<"$(cat "$target/classpath")"
  mkdir -p "$target/run" || return
  for jar in "$target/mica-$1-$(sed -n 's/^version=//p' "$target/maven-archiver/pom.properties").jar" "${needed[@]}"; do
    if [[ $jar == "$root"/*/target/* ]]; then
      copy=$target/run/${jar##*/}
      cp "$jar" "$copy.new" && mv "$copy.new" "$copy" || return
      jar=$copy
    fi
    path+=${path:+:}$jar
  done
  echo "$path" >"$target/run/classpath"
}

# The stamp names the checkout, because the class path does and a copied checkout must not run the old one's jars.
is_built() {
  local stamp=$root/$1/target/built
  [ -f "$stamp" ] && [ -f "$root/$1/target/run/classpath" ] && [ "$(cat "$stamp")" = "$root" ] &&
    [ -z "$(find "$root"/pom.xml "$root"/*/pom.xml "$root"/*/src/main -newer "$stamp" -print -quit)" ] &&
    class_path "$1" | tr : '\n' | (
      while read -r jar; do [ -f "$jar" ] || exit 1; done
    )
}

build() (
  local target=$root/$1/target
  command -v mvn >/dev/null || fail "building needs Maven 3.8 or later, and mvn is not on the PATH"
  mkdir -p "$target" "$root/target" || fail "cannot build in $root"
  exec 9>"$root/target/build.lock"
  if command -v flock >/dev/null; then flock 9; fi
  if is_built "$1"; then exit; fi
  echo "mica: building" >&2
  echo "$root" >"$target/building"
  if ! JAVA_HOME=$jdk mvn -B -q -f "$root/pom.xml" -pl "$1" -am -Dmaven.test.skip -Dmaven.javadoc.skip \
    -Dmaven.source.skip -Dassembly.skipAssembly package \
    >"$target/build.log" 2>&1 </dev/null; then
    cat "$target/build.log" >&2
    fail "the build failed"
  fi
  copy_jars "$1" || fail "cannot copy the jars to $target/run"
  mv "$target/building" "$target/built"
)

# Usage: launch MODULE [JVM FLAG...] CLASS [ARGUMENT...]
launch() {
  local module=$1 options collector=() jars="$root/lib/*"
  shift
  jdk=$(find_jdk) || fail "Java 25 or later was not found; install it, or set JAVA_HOME"
  if [ -f "$root/pom.xml" ]; then
    is_built "$module" || build "$module" || exit 3
    jars=$(class_path "$module")
  fi
  read -r -d '' -a options <<<"${MICA_JAVA_OPTS:-}" || true
  # The JVM refuses two collectors, and would end with 1, which says that a key was not found.
  [[ "${MICA_JAVA_OPTS:-} ${JAVA_TOOL_OPTIONS:-}" =~ -XX:\+Use[A-Za-z1]+GC([[:space:]]|$) ]] || collector=(-XX:+UseSerialGC)
  # The JVM decodes arguments by the locale, and the C locale would lose all that is not ASCII.
  case ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} in C | POSIX) export LC_ALL=C.UTF-8 ;; esac
  exec "$jdk/bin/java" --enable-native-access=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow \
    ${collector[@]+"${collector[@]}"} -XX:-UsePerfData -Xmn16m -XX:+ExitOnOutOfMemoryError ${options[@]+"${options[@]}"} \
    -cp "$jars" "$@"
}
