# A live market. Start it with `make up`, and put settings in .env. See docs/containers.md.
name: siloclear

x-arguments: &arguments
  PYTHON_IMAGE: ${PYTHON_IMAGE:-python:3.11-slim}
  REDIS_IMAGE: ${REDIS_IMAGE:-redis:7}
  OFFLINE: ${OFFLINE:-0}

x-confined: &confined
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  logging:
    driver: json-file
    options: {max-size: 20m, max-file: "5"}

# The services share one image, which the registry builds. It must never be pulled under that name.
x-service: &service
  <<: *confined
  image: ${COMPOSE_PROJECT_NAME:-siloclear}-services
  pull_policy: never
  depends_on:
    redis: {condition: service_healthy}
  volumes:
    - stores:/data
    - type: bind
      source: ${RULES_FILE:-/dev/null}
      target: /etc/siloclear/rules.toml
      bind: {create_host_path: false}
      read_only: true
  environment:
    SILOCLEAR_REDIS: redis://:${REDIS_PASSWORD:?run `make up` or `make secrets` first}@redis:6379
    SILOCLEAR_RULES: ${RULES_FILE:+/etc/siloclear/rules.toml}
    SILOCLEAR_PRODUCTS: ${SILOCLEAR_PRODUCTS:-}
    SILOCLEAR_CLOCK: ${SILOCLEAR_CLOCK:-}
    SILOCLEAR_DRAW_BEACON: ${SILOCLEAR_DRAW_BEACON:-}
    SILOCLEAR_ISSUER_NAME: ${SILOCLEAR_ISSUER_NAME:-}
    SILOCLEAR_ISSUER_VAT_NUMBER: ${SILOCLEAR_ISSUER_VAT_NUMBER:-}
    SILOCLEAR_ISSUER_ADDRESS: ${SILOCLEAR_ISSUER_ADDRESS:-}
    SILOCLEAR_LOG_LEVEL: ${SILOCLEAR_LOG_LEVEL:-}
    SILOCLEAR_ANSWER_SECONDS: ${SILOCLEAR_ANSWER_SECONDS:-}
    SILOCLEAR_REQUESTS_PER_SECOND: ${SILOCLEAR_REQUESTS_PER_SECOND:-}

services:
  redis:
    <<: *confined
    build: {context: ., target: redis, args: *arguments}
    volumes:
      - redis:/data
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run `make up` or `make secrets` first}

  registry:
    <<: *service
    build: {context: ., target: services, args: *arguments}
    command: serve registry

  orderbook:
    <<: *service
    command: serve orderbook

  allocator:
    <<: *service
    command: serve allocator

  invoicer:
    <<: *service
    command: serve invoicer

  pricer:
    <<: *service
    command: serve pricer

  idx:
    <<: *service
    command: serve idx

  clock:
    <<: *service
    command: serve clock

  notifier:
    <<: *service
    command: serve notifier

  gateway:
    <<: *service
    command: serve gateway
    ports:
      - ${GATEWAY_ADDRESS:-127.0.0.1}:${GATEWAY_PORT:-8000}:8000
    healthcheck:
      test:
        - CMD
        - bash
        - -c
        - exec 3<>/dev/tcp/127.0.0.1/8000 && printf 'GET /readyz HTTP/1.0\r\n\r\n' >&3 && head -n 1 <&3 | grep ' 200 '
      interval: 5s
      timeout: 5s
      start_period: 10m

# SQLite's locks and shared memory need a local disk, never NFS or SMB.
volumes:
  stores:
  redis:
