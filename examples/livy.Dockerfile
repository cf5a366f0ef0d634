# Livy, a local Spark and the sensors job, for docker-compose.yml. Not for production.
FROM maven:3.9-eclipse-temurin-17
WORKDIR /stack
ENV SLICED_STACK_CACHE=/stack/cache ALLOW=/data
COPY .mvn .mvn
COPY scripts scripts
COPY examples/sensors sensors
# Hadoop needs its user to have a name.
RUN scripts/stack fetch livy-0.7.1 && scripts/stack fetch spark && mvn -B -q -f sensors/pom.xml package \
 && chmod -R a+rX cache && groupadd -g 10001 livy && useradd -l -m -u 10001 -g 10001 livy \
 && install -d -o 10001 -g 10001 /data /data/jobs
USER 10001:10001
CMD ["bash", "-c", "cp sensors/target/sensors.jar /data/jobs && exec scripts/stack livy /tmp/livy 8998"]
