"""Fails if the client's jar has a file that another library could have too, or lacks one that it must have."""

import re
import sys
import zipfile

REQUIRED = {
    "META-INF/MANIFEST.MF",
    "META-INF/LICENSE",
    "META-INF/NOTICE",
    "META-INF/licenses/HdrHistogram.txt",
    "META-INF/native/libmicakv_internal_netty_transport_native_epoll_x86_64.so",
    "META-INF/native/libmicakv_internal_netty_transport_native_epoll_aarch_64.so",
}
PRIVATE = ("io/micakv/client/", "micakv/internal/", "META-INF/bundled/", "META-INF/maven/io.micakv/mica-client/")
# A string constant that starts with a library's own name, as its classes and its system properties do.
ORIGINAL_NAME = re.compile(
    rb"\x01\x00.((?:io.netty|(?:org.)?jctools|org.jboss.netty|org.HdrHistogram)[./][\w./]+)(?![\w./:])",
    re.DOTALL)
JAVA_17 = 61

with zipfile.ZipFile(sys.argv[1]) as jar:
    files = {name for name in jar.namelist() if not name.endswith("/")}
    faults = [f"{name} is missing" for name in REQUIRED - files]
    faults += [f"{name} is not private" for name in files - REQUIRED if not name.startswith(PRIVATE)]
    for name in files:
        if name.endswith(".class"):
            content = jar.read(name)
            faults += [f"{name} names {found.decode()}" for found in ORIGINAL_NAME.findall(content)]
            if content[7] > JAVA_17:
                faults.append(f"{name} needs more than Java 17")
if faults:
    sys.exit("\n  ".join(["the client's jar is not self-contained:", *sorted(faults)]))
