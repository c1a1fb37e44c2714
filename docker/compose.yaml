# The federation as services. docs/deployment.md describes every SITEFED_ variable.
# It keeps to what both docker-compose 1.29 and `docker compose` understand.

x-container: &container
  image: ${SITEFED_IMAGE:-sitefed:local}
  pull_policy: never
  user: ${SITEFED_USER:-10001:10001}
  init: true
  read_only: true
  tmpfs: ["/tmp:exec"] # An FMU is unpacked and loaded there.
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Docker itself knows the services' names. That of one yet to start is asked of nobody else.
  dns: [127.0.0.1]
  dns_search: ["."]

x-settings: &settings
  SITEFED_MODEL: ${SITEFED_MODEL:-regina.yaml}
  SITEFED_OPTIONS: ${SITEFED_OPTIONS:-}

# All checks but the broker's read the container's table of sockets. Starting Python in each, every
# few seconds, would cost more than the run. In hex, port 7400 is 1CE8 and 8786 is 2252; the state
# 01 is connected, and 0A is listening.
x-health: &health
  interval: 10s
  timeout: 30s
  start_period: 2m

x-volumes:
  - &data "${SITEFED_FOLDER:-../examples}:/data:ro"
  - &out "${SITEFED_OUT:-./out}:/out"
  - &broker-public broker-public:/keys/broker:ro
  - &allowed allowed:/keys/allowed
  - &seats seats:/seats
  - &cache cache:/cache

x-member: &member
  <<: *container
  environment:
    <<: *settings
    SITEFED_ADDRESS: tcp://rti:7400
    SITEFED_KEYS: /tmp/keys
    SITEFED_EXPECT: ${SITEFED_EXPECT:-}
    SITEFED_LIVENESS: ${SITEFED_LIVENESS:-15}
    SITEFED_JOIN_TIMEOUT: ${SITEFED_JOIN_TIMEOUT:-300}
  networks: [federation]
  volumes: [*data, *broker-public, *allowed, *seats]
  depends_on: [rti] # To bring it up too. The order does not matter.
  healthcheck:
    <<: *health
    test: [CMD, grep, -qs, ":1CE8 01 ", /proc/net/tcp, /proc/net/tcp6]

x-dask: &dask
  <<: *container
  profiles: [dask]
  networks: [cluster]
  healthcheck:
    <<: *health
    test: [CMD, grep, -qs, ":2252 01 ", /proc/net/tcp, /proc/net/tcp6]

services:
  rti:
    <<: *container
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        BASE: ${SITEFED_BASE:-python:3.11-slim}
        EXTRAS: ${SITEFED_EXTRAS:-dask,simpy}
    user: "10001:10001" # The owner of its secret key.
    entrypoint: [python, -m, sitefed_service, rti]
    environment:
      SITEFED_LISTEN: tcp://0.0.0.0:7400
      SITEFED_LIVENESS: ${SITEFED_LIVENESS:-15}
      SITEFED_ONCE: "1"
    networks: [federation]
    volumes: ["broker-secret:/keys/secret", "broker-public:/keys/broker", *allowed, *seats]
    healthcheck:
      <<: *health
      interval: 20s
      test:
        - CMD
        - sitefed
        - status
        - --address=tcp://127.0.0.1:7400
        - --keys=/keys/secret/broker.key_secret
        - --timeout=15

  operation:
    <<: *member
    entrypoint: [python, -m, sitefed_service, operation]
    volumes: [*data, *broker-public, *allowed, *seats, *cache]

  # A container for each database. The Regina example has three.
  emission:
    <<: *member
    entrypoint: [python, -m, sitefed_service, emission]
    deploy:
      replicas: ${SITEFED_DATABASES:-3}

  lca:
    <<: *member
    entrypoint: [python, -m, sitefed_service, lca]

  # A container for each of the model's `federates`, and for each meter that they listen to.
  coupled:
    <<: *member
    entrypoint: [python, -m, sitefed_service, coupled]
    deploy:
      replicas: ${SITEFED_COUPLED:-0}

  results:
    <<: *member
    entrypoint: [python, -m, sitefed_service, results]
    volumes: [*data, *broker-public, *allowed, *seats, *out]
    depends_on: [rti, operation, emission, lca, coupled]

  scheduler:
    <<: *dask
    entrypoint: [dask, scheduler, --port=8786, --no-dashboard, "--dashboard-address=127.0.0.1:0"]
    healthcheck:
      <<: *health
      test: [CMD, grep, -qs, ":2252 0*:0000 0A ", /proc/net/tcp, /proc/net/tcp6]

  worker:
    <<: *dask
    entrypoint:
      - dask
      - worker
      - tcp://scheduler:8786
      - --nthreads=1
      - --no-nanny
      - --no-dashboard
      - --dashboard-address=127.0.0.1:0
    volumes: [*data, *cache]
    depends_on: [scheduler]
    deploy:
      replicas: ${SITEFED_WORKERS:-2}

  sweep:
    <<: *dask
    entrypoint: [python, -m, sitefed_service, sweep, "--cluster=tcp://scheduler:8786"]
    environment: *settings
    volumes: [*data, *out, *cache]
    depends_on:
      scheduler: {condition: service_healthy} # A sweep gives up on one that does not answer.
      worker: {condition: service_started}

networks:
  federation: {internal: true}
  cluster: {internal: true}

volumes:
  broker-secret:
  broker-public:
  allowed:
  seats:
  cache:
