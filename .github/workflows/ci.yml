name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        # .ci/run calls `scripts/check-upgrade 84ac3e6`, which builds that release from the history.
        with: {fetch-depth: 0}
      - uses: actions/setup-java@v4
        with: {distribution: temurin, java-version: 17, cache: maven}
      - uses: actions/setup-node@v4
        with: {node-version: 22}
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run

  kind:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: azure/setup-helm@v4
      - uses: helm/kind-action@v1
        with: {cluster_name: sliced}
      - name: Build the image
        run: |
          docker build --tag sliced:ci .
          kind load docker-image sliced:ci --name sliced
      - name: Start PostgreSQL
        run: |
          kubectl run postgres --image postgres:17 --port 5432 --expose --env POSTGRES_USER=sliced --env POSTGRES_PASSWORD=sliced
          kubectl wait pod/postgres --for condition=Ready --timeout 5m
      - name: Install the chart at the restricted level
        run: |
          kubectl create namespace sliced
          kubectl label namespace sliced pod-security.kubernetes.io/enforce=restricted
          helm install sliced helm/sliced --namespace sliced --values helm/sliced/ci/least.yaml \
            --set image.tag=ci --set database.url=jdbc:postgresql://postgres.default/sliced --wait --timeout 10m
          helm test sliced --namespace sliced --logs
      - if: failure()
        run: kubectl logs --namespace sliced --selector app.kubernetes.io/name=sliced --tail 200
