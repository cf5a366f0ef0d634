# A trial on one machine: docker compose up, then
#   curl -H 'Authorization: Bearer demo-token' 'http://127.0.0.1:8080/factories/demo/status?watch=true'
# The key and the token here are public, so keep nothing secret in it.
services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: sliced
      POSTGRES_PASSWORD: sliced
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "sliced"]
      interval: 2s
      retries: 30

  # Sliced and the example share this container's network, so Livy listens on its loopback alone.
  livy:
    build:
      context: .
      dockerfile: examples/livy.Dockerfile
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - data:/data

  sliced:
    build: .
    network_mode: service:livy
    read_only: true
    tmpfs: [/tmp]
    stop_grace_period: 2m
    environment:
      SPRING_DATASOURCE_URL: jdbc:postgresql://postgres/sliced
      SPRING_DATASOURCE_USERNAME: sliced
      SPRING_DATASOURCE_PASSWORD: sliced
      SLICED_SECRET_KEY: b25seSBmb3IgdGhlIHRyaWFsIGluIGNvbXBvc2UuLi4=
      SLICED_ADMIN_TOKEN: demo-token
      SLICED_FILE_ROOTS: /data
    volumes:
      - data:/data
    depends_on:
      postgres:
        condition: service_healthy
      livy:
        condition: service_started

  example:
    image: curlimages/curl:8.11.1
    network_mode: service:livy
    working_dir: /example
    volumes:
      - ./examples/sensors:/example:ro
    depends_on: [sliced]
    command:
      - sh
      - -ec
      - |
        s() { curl -sS --fail-with-body --retry 60 --retry-delay 2 --retry-all-errors -H 'Authorization: Bearer demo-token' "$$@"; }
        F=http://127.0.0.1:8080/factories/demo
        s -X PUT $$F -o /dev/null
        s "$$F/apply?format=table" -F f=@linkedservices/Files.json -F f=@linkedservices/Spark.json \
          -F f=@datasets/HourlySummary.json -F f=@pipelines/Hourly.json
        s "$$F/status?wait=10m&format=table" --retry 0

volumes:
  database:
  data:
