module example.embedded {
    requires example.probe;
    requires io.micakv.server;
}
