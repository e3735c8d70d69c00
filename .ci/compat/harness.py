"""Starts, asks and stops the processes of a build, through its launchers and jars only."""

import contextlib
import json
import os
import pathlib
import re
import select
import subprocess
import tempfile
import threading
import time

HERE = pathlib.Path(__file__).parent
JDK = pathlib.Path(os.environ["JAVA_HOME"]) / "bin"
# Only a failure waits this long, so it can be far more than a busy machine needs.
PATIENCE_SECONDS = 120
SECRET = "a-secret-for-the-guard"
# The processes are short-lived, and the optimising compiler would only take their CPU.
QUICK_START = "-XX:TieredStopAtLevel=1"
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("MICA_")}

_started = []
_starting = threading.Lock()
_stopped = threading.Event()


class Broken(Exception):
    """A promise does not hold. The message's first line says which."""


def expect(what, actual, wanted):
    if actual != wanted:
        raise Broken(f"{what}: wanted {wanted!r:.300}, got {actual!r:.300}")


def expect_kept(released_facts, todays_facts):
    """Today's build may add to what a release shows, but must show all of it."""
    lost = sorted(set(released_facts) - set(todays_facts))
    if lost:
        raise Broken("today's build has lost" + "".join(f"\n  {fact}" for fact in lost))


def wait_until(what, condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise Broken(f"gave up waiting until {what}")
        time.sleep(0.2)


def secret_file(directory):
    path = directory / "secret"
    path.write_text(SECRET + "\n")
    path.chmod(0o600)
    return path


def stop_all():
    """Ends whatever an interrupted run has left, and lets nothing more start."""
    with _starting:
        _stopped.set()
    for process in _started:
        process.kill()
        process.wait()


def _start(command, variables=None, **streams):
    with _starting:
        if _stopped.is_set():
            raise Broken("the run was interrupted")
        _started.append(subprocess.Popen(
            [str(word) for word in command], env=ENVIRONMENT | (variables or {}), stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE, encoding="utf-8", errors="replace", **streams))
        return _started[-1]


def run(command, variables=None):
    """Returns the exit status, the standard output and the standard error."""
    process = _start(command, variables, stderr=subprocess.PIPE)
    try:
        output, errors = process.communicate(timeout=2 * PATIENCE_SECONDS)
    finally:
        process.kill()
    return process.returncode, output, errors


def output_of(what, command, variables=None):
    status, output, errors = run(command, variables)
    if status != 0:
        raise Broken(f"{what} ended with status {status}: {(errors or output).strip()[:3000]}")
    return output


class Daemon(contextlib.AbstractContextManager):
    """A process that prints `ready ADDRESS NAME=VALUE...` once it serves. Leaving the context kills it."""

    def __init__(self, what, command, variables=None):
        self.what = what
        self._log = tempfile.TemporaryFile("a+")
        self._process = _start(command, variables, stderr=self._log)
        spoke = select.select([self._process.stdout], [], [], PATIENCE_SECONDS)[0]
        self.ready = self._process.stdout.readline().strip() if spoke else ""
        if not re.fullmatch(r"ready 127\.0\.0\.1:\d+( \S+=\S+)*", self.ready):
            self.kill()
            raise Broken(f"{what} printed {self.ready!r} for its ready line: {self.log().strip()[-500:]}")
        _, self.address, *fields = self.ready.split()
        self.fields = dict(field.split("=", 1) for field in fields)

    def log(self):
        self._log.seek(0)
        return self._log.read()

    def stop(self):
        self._process.terminate()
        expect(f"the exit status of {self.what} after SIGTERM", self._process.wait(PATIENCE_SECONDS), 0)

    def await_end(self):
        expect(f"the exit status of {self.what}", self._process.wait(PATIENCE_SECONDS), 0)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __exit__(self, _, failure, __):
        self.kill()
        trouble = [line for line in self.log().splitlines() if " INFO " not in line][:12]
        if isinstance(failure, Broken) and trouble:
            failure.args = ("\n    ".join([f"{failure}\n  {self.what} logged:", *trouble]),)


class Build:
    """A tree whose launchers have built it."""

    def __init__(self, name, root):
        self.name = name
        self.root = root
        self._launcher = root / "bin/mica"
        self.jvm_flags = [QUICK_START]

    def archive_classes(self, scratch):
        """Most of the guard's time goes into starting JVMs, and an archive of the loaded classes saves a third."""
        scratch.mkdir()
        self.jvm_flags = [QUICK_START, "-Xlog:disable", f"-XX:ArchiveClassesAtExit={scratch}/classes.jsa"]
        with self.serve("--data-dir", scratch / "data") as server:
            server.stop()
        self.jvm_flags[-1] = f"-XX:SharedArchiveFile={scratch}/classes.jsa"

    def class_path(self, module="cli"):
        return (self.root / module / "target/run/classpath").read_text().strip()

    def run(self, *arguments):
        return run([self._launcher, *arguments], self._variables())

    def mica(self, *arguments):
        return output_of(f"{self.name} `mica {arguments[0]}`", [self._launcher, *arguments], self._variables())

    def start(self, *flags, variables=None):
        """Starts a server on a free port, with no other setting than those given."""
        command = [self._launcher, "serve", "--port", 0, *flags]
        return Daemon(f"{self.name} server", command, self._variables() | (variables or {}))

    def json(self, *arguments):
        return json.loads(self.mica(*arguments, "--json", "--timeout", "60s"))

    def serve(self, *flags):
        """Starts a small server on free ports."""
        return self.start("--memcached-port", 0, "--no-pin", "--memory", "64m", "--workers", 2, *flags)

    def node(self, name, zookeeper, secret, *flags):
        """Starts a node of a store with two copies, whose session outlasts any stall of a busy machine."""
        return self.serve("--zookeeper", zookeeper, "--node-id", name, "--mode", "store", "--replicas", 2,
                          "--session-timeout", "60s", "--secret-file", secret, *flags)

    def _variables(self):
        return {"MICA_JAVA_OPTS": " ".join(self.jvm_flags)}


class Programs:
    """The guard's Java programs. They are compiled against the release, and then run on either build's jars."""

    def __init__(self, released, classes):
        self._released = released
        self._classes = classes
        sources = (HERE / "src/main/java").rglob("*.java")
        output_of("javac", [JDK / "javac", "-J" + QUICK_START, "-Xlint:all,-path,-classfile", "-Werror", "-proc:none",
                            "-cp", released.class_path(), "-d", classes, *sources])

    def run(self, what, build, program, *arguments):
        return output_of(what, self._command(build, program, *arguments))

    def zookeeper(self, directory):
        return Daemon("ZooKeeper", self._command(self._released, "LocalZooKeeper", directory))

    def _command(self, build, program, *arguments):
        return [JDK / "java", *build.jvm_flags, "-XX:+UseSerialGC", "--enable-native-access=ALL-UNNAMED",
                "--sun-misc-unsafe-memory-access=allow", "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
                "-cp", f"{build.class_path()}:{self._classes}", "io.micakv.compat." + program, *arguments]
