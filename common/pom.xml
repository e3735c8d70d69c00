<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.micakv</groupId>
    <artifactId>mica-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>mica-common</artifactId>
  <description>The limits and formulas that client, server and storage share</description>

  <properties>
    <maven.compiler.release>17</maven.compiler.release>
  </properties>
</project>
