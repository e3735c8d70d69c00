"""The public Java API, compared by japicmp for binary and source compatibility."""

import re
import zipfile

from harness import HERE, JDK, QUICK_START, Broken, expect, run

# Each published library, and the module whose launcher has it on the class path.
LIBRARIES = {"client": "cli", "server": "cli", "ycsb": "ycsb"}


def jar_of(build, library):
    class_path = build.class_path(LIBRARIES[library]).split(":")
    jars = [jar for jar in class_path if re.search(rf"/mica-{library}-\d[^/]*$", jar)]
    expect(f"the number of mica-{library} jars in {build.name} build", len(jars), 1)
    return jars[0]


def module_name(jar):
    with zipfile.ZipFile(jar) as archive:
        return re.findall(r"Automatic-Module-Name: (\S+)", archive.read("META-INF/MANIFEST.MF").decode())


def check(released, today, _programs, _scratch):
    breaks = []
    for library, module in LIBRARIES.items():
        old, new = jar_of(released, library), jar_of(today, library)
        expect(f"the module name of mica-{library}", module_name(new), module_name(old))
        status, output, errors = run([
            JDK / "java", QUICK_START, "-cp", (HERE / "target/classpath").read_text(), "japicmp.JApiCmp",
            "--old", old, "--old-classpath", released.class_path(module),
            "--new", new, "--new-classpath", today.class_path(module),
            "--exclude", "*.internal;*.internal.*", "--only-modified",
            "--error-on-binary-incompatibility", "--error-on-source-incompatibility"])
        if status != 0:
            breaks.append(f"mica-{library}: {(errors.strip() or output)[:3000]}")
    if breaks:
        raise Broken("\n  ".join(breaks))
