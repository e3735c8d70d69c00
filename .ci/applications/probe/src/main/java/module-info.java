module example.probe {
    requires io.micakv.client;
    requires org.slf4j;

    exports example.probe;
}
