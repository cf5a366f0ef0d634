FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /build
COPY .mvn .mvn
COPY pom.xml pom.xml
COPY db db
COPY src/main src/main
RUN mvn -B -q -Dmaven.test.skip -DskipTests -Dspring-boot.excludeGroupIds=io.zonky.test.postgres package \
 && java -Djarmode=tools -jar target/sliced.jar extract --layers --destination layers

FROM eclipse-temurin:17-jre
WORKDIR /app
# From what changes least to what changes most.
COPY --from=build /build/layers/dependencies/ ./
COPY --from=build /build/layers/snapshot-dependencies/ ./
COPY --from=build /build/layers/application/ ./
# It writes only under /tmp, so the root file system can be read-only.
ENV SERVER_ADDRESS=0.0.0.0 SLICED_LOCAL_STATE=false
ENV JAVA_TOOL_OPTIONS="-Xmx256m -XX:+UseSerialGC -XX:+ExitOnOutOfMemoryError"
USER 10001:10001
EXPOSE 8080
ENTRYPOINT ["java", "-jar", "sliced.jar"]
