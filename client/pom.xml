<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.micakv</groupId>
    <artifactId>mica-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>mica-client</artifactId>
  <description>The library that applications depend on</description>

  <properties>
    <maven.compiler.release>17</maven.compiler.release>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.micakv</groupId>
      <artifactId>mica-protocol</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-buffer</artifactId>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport-classes-epoll</artifactId>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport-native-epoll</artifactId>
      <classifier>linux-x86_64</classifier>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport-native-epoll</artifactId>
      <classifier>linux-aarch_64</classifier>
    </dependency>
    <dependency>
      <groupId>org.jctools</groupId>
      <artifactId>jctools-core</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.hdrhistogram</groupId>
      <artifactId>HdrHistogram</artifactId>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <executions>
          <execution>
            <id>default-jar</id>
            <configuration>
              <!-- Or a second build would shade the jar that the first has shaded. -->
              <forceCreation>true</forceCreation>
            </configuration>
          </execution>
          <execution>
            <!-- For the fuzzer and for a benchmark, and not for applications. -->
            <id>unshaded</id>
            <goals>
              <goal>jar</goal>
            </goals>
            <configuration>
              <classifier>unshaded</classifier>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <!-- An application chooses its own Netty, so the jar has private copies of all that it needs but SLF4J. They
             are outside io.micakv, where a scan of that package would read thousands of classes. -->
        <artifactId>maven-shade-plugin</artifactId>
        <version>3.6.2</version>
        <executions>
          <execution>
            <goals>
              <goal>shade</goal>
            </goals>
            <configuration>
              <dependencyReducedPomLocation>${project.build.directory}/installed-pom.xml</dependencyReducedPomLocation>
              <artifactSet>
                <excludes>
                  <exclude>org.slf4j:*</exclude>
                  <exclude>org.jspecify:*</exclude>
                  <!-- Only the server hashes native memory. -->
                  <exclude>net.openhft:zero-allocation-hashing</exclude>
                </excludes>
              </artifactSet>
              <filters>
                <filter>
                  <artifact>*:*</artifact>
                  <excludes>
                    <exclude>**/module-info.class</exclude>
                    <exclude>META-INF/INDEX.LIST</exclude>
                    <exclude>META-INF/MANIFEST.MF</exclude>
                    <exclude>META-INF/maven/*/netty-transport-native-epoll/**</exclude>
                    <exclude>META-INF/versions/**</exclude>
                  </excludes>
                </filter>
                <filter>
                  <!-- GraalVM, BlockHound and the application's Netty would take these for their own. -->
                  <artifact>io.netty:*</artifact>
                  <excludes>
                    <exclude>META-INF/io.netty.versions.properties</exclude>
                    <exclude>META-INF/native-image/**</exclude>
                    <exclude>META-INF/services/**</exclude>
                    <exclude>META-INF/maven/org.jctools/**</exclude>
                    <exclude>**/svm/**</exclude>
                    <exclude>**/*Substitution*</exclude>
                    <exclude>**/internal/Hidden*</exclude>
                  </excludes>
                </filter>
                <filter>
                  <!-- XXH3 alone. The other algorithms have licences of their own. -->
                  <artifact>com.dynatrace.hash4j:hash4j</artifact>
                  <includes>
                    <include>**/hashing/AbstractHash*</include>
                    <include>**/hashing/ByteAccess*</include>
                    <include>**/hashing/Hash*</include>
                    <include>**/hashing/XXH3Base*</include>
                    <include>**/hashing/XXH3_64*</include>
                    <include>**/internal/**</include>
                  </includes>
                </filter>
              </filters>
              <relocations>
                <relocation>
                  <pattern>io.micakv.common.internal</pattern>
                  <shadedPattern>micakv.internal.common</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>io.micakv.protocol.internal</pattern>
                  <shadedPattern>micakv.internal.protocol</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>com.dynatrace.hash4j</pattern>
                  <shadedPattern>micakv.internal.hash4j</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>org.HdrHistogram</pattern>
                  <shadedPattern>micakv.internal.hdrhistogram</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>org.jctools</pattern>
                  <shadedPattern>micakv.internal.jctools</shadedPattern>
                </relocation>
                <relocation>
                  <!-- Netty takes what precedes its own name as the prefix of its native library. -->
                  <pattern>io.netty</pattern>
                  <shadedPattern>micakv.internal.io.netty</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>META-INF/native/libnetty</pattern>
                  <shadedPattern>META-INF/native/libmicakv_internal_netty</shadedPattern>
                </relocation>
                <relocation>
                  <!-- System properties move with their packages, except for these two families. -->
                  <pattern>jctools.</pattern>
                  <shadedPattern>micakv.internal.jctools.</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>org.jboss.netty.</pattern>
                  <shadedPattern>micakv.internal.org.jboss.netty.</shadedPattern>
                </relocation>
                <relocation>
                  <!-- Only HdrHistogram brings one. -->
                  <pattern>META-INF/LICENSE</pattern>
                  <shadedPattern>META-INF/licenses/HdrHistogram</shadedPattern>
                </relocation>
                <relocation>
                  <!-- Says which versions are inside, without replacing an application's own record. -->
                  <pattern>META-INF/maven/</pattern>
                  <shadedPattern>META-INF/bundled/</shadedPattern>
                  <excludes>
                    <exclude>META-INF/maven/*/mica-client/*</exclude>
                  </excludes>
                </relocation>
              </relocations>
              <transformers>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ManifestResourceTransformer">
                  <manifestEntries>
                    <Automatic-Module-Name>io.micakv.client</Automatic-Module-Name>
                  </manifestEntries>
                </transformer>
                <transformer implementation="org.apache.maven.plugins.shade.resource.IncludeResourceTransformer">
                  <resource>META-INF/LICENSE</resource>
                  <file>${project.basedir}/../LICENSE</file>
                </transformer>
                <transformer implementation="org.apache.maven.plugins.shade.resource.IncludeResourceTransformer">
                  <resource>META-INF/NOTICE</resource>
                  <file>${project.basedir}/src/main/NOTICE</file>
                </transformer>
              </transformers>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
