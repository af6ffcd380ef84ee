# Tracwell on Kafka and Postgres. `make stack` starts it; settings go in infra/.env.
# See docs/deployment.md.
name: tracwell

x-image: &image
  image: ${TRACWELL_IMAGE:-tracwell:0.3.0}
  pull_policy: never  # `docker compose build` makes it, from the console's entry
  logging: {driver: local}  # which rotates them
  read_only: true
  tmpfs: ["/tmp:size=2g"]  # uploads wait here
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-certs: &certs ./certs:/home/tracwell/certs:ro  # so that `certs/ca.pem` means the same inside

x-env-files: &env-files
  - {path: .env, required: false}
  - {path: "${TRACWELL_ENV_FILE:-tracwell.env}", required: false}

# Those files reach every container whole. So their secrets are emptied here, and each service
# then lists the ones that it needs. To Tracwell, an empty variable is unset.
x-hidden: &hidden
  POSTGRES_PASSWORD: ""
  TRACWELL_INGEST_PASSWORD: ""
  TRACWELL_RESOURCE_PASSWORD: ""
  TRACWELL_RISK_PASSWORD: ""
  TRACWELL_PLANNER_PASSWORD: ""
  TRACWELL_POSTGRES_URL: ""
  TRACWELL_TOKEN: ""
x-not-for-mail: &not-for-mail
  TRACWELL_SMTP_PASSWORD: ""
x-not-console: &not-console
  TRACWELL_OIDC_CLIENT_SECRET: ""
  TRACWELL_TLS_CERT: ""
  TRACWELL_TLS_KEY: ""
x-not-on-kafka: &not-on-kafka
  TRACWELL_KAFKA_USERNAME: ""
  TRACWELL_KAFKA_PASSWORD: ""

x-service: &service
  <<: *image
  restart: unless-stopped
  stop_grace_period: 30s
  env_file: *env-files
  volumes: [*certs]
  mem_limit: ${TRACWELL_SERVICE_MEMORY:-1500m}
  depends_on:
    postgres: {condition: service_healthy, required: false}  # your own may replace either
    kafka: {condition: service_healthy, required: false}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - >-
        import os, ssl, urllib.request as web;
        scheme = "https" if os.environ.get("TRACWELL_TLS_CERT") else "http";
        own = web.HTTPSHandler(context=ssl._create_unverified_context());
        web.build_opener(web.ProxyHandler({}), own)
        .open(f"{scheme}://127.0.0.1:{os.environ['TRACWELL_PORT']}/health/ready", timeout=8)
    interval: 10s
    timeout: 10s
    retries: 3
    start_period: 90s

x-settings: &settings
  <<: *hidden
  TRACWELL_SECRET: ${TRACWELL_SECRET:?set it in infra/.env}
  TRACWELL_ZONE: ${TRACWELL_ZONE:?set it in infra/.env, such as Europe/Kyiv}
  TRACWELL_HOST: 0.0.0.0  # within the container; only the console is published
  TRACWELL_PORT: "8000"
  MALLOC_ARENA_MAX: "2"  # or glibc keeps freed memory apart for each thread

x-on-kafka: &on-kafka
  <<: [*settings, *not-console]
  TRACWELL_KAFKA: ${TRACWELL_KAFKA:-kafka:9092}

services:
  ingest:
    <<: *service
    command: [serve, ingest]
    mem_limit: ${TRACWELL_INGEST_MEMORY:-4g}  # uploads in /tmp count too
    deploy: {replicas: "${TRACWELL_INGEST_REPLICAS:-1}"}
    environment:
      <<: [*on-kafka, *not-for-mail]
      TRACWELL_DATABASE_URL: postgresql://tracwell_ingest@${TRACWELL_POSTGRES_HOST:-postgres}/tracwell_ingest
      PGPASSWORD: ${TRACWELL_INGEST_PASSWORD:?set it in infra/.env}

  resource:
    <<: *service
    command: [serve, resource]
    deploy: {replicas: "${TRACWELL_RESOURCE_REPLICAS:-1}"}
    environment:
      <<: [*on-kafka, *not-for-mail]
      TRACWELL_DATABASE_URL: postgresql://tracwell_resource@${TRACWELL_POSTGRES_HOST:-postgres}/tracwell_resource
      PGPASSWORD: ${TRACWELL_RESOURCE_PASSWORD:?set it in infra/.env}

  risk:
    <<: *service
    command: [serve, risk]
    deploy: {replicas: "${TRACWELL_RISK_REPLICAS:-1}"}
    environment:
      <<: [*on-kafka, *not-for-mail]
      TRACWELL_DATABASE_URL: postgresql://tracwell_risk@${TRACWELL_POSTGRES_HOST:-postgres}/tracwell_risk
      PGPASSWORD: ${TRACWELL_RISK_PASSWORD:?set it in infra/.env}

  planner:
    <<: *service
    command: [serve, planner]
    deploy: {replicas: "${TRACWELL_PLANNER_REPLICAS:-1}"}
    environment:
      <<: *on-kafka
      TRACWELL_DATABASE_URL: postgresql://tracwell_planner@${TRACWELL_POSTGRES_HOST:-postgres}/tracwell_planner
      PGPASSWORD: ${TRACWELL_PLANNER_PASSWORD:?set it in infra/.env}

  console:
    <<: *service
    build: {context: .., dockerfile: infra/Dockerfile}
    command: [serve, console]
    deploy: {replicas: "${TRACWELL_CONSOLE_REPLICAS:-1}"}
    environment:
      <<: [*settings, *not-for-mail, *not-on-kafka]
      TRACWELL_INGEST_URL: http://ingest:8000
      TRACWELL_RESOURCE_URL: http://resource:8000
      TRACWELL_RISK_URL: http://risk:8000
      TRACWELL_PLANNER_URL: http://planner:8000
    volumes: [*certs, "./console-tls:/home/tracwell/console-tls:ro"]
    depends_on: [ingest, resource, risk, planner]
    ports:
      # Any free port unless told, so that replicas do not collide.
      - "${TRACWELL_CONSOLE_ADDRESS:-127.0.0.1}:${TRACWELL_CONSOLE_PORTS:-}:8000"

  # Started only by name, for `backup` and `restore`.
  admin:
    <<: *image
    profiles: [admin]
    volumes: [*certs]
    depends_on:
      postgres: {condition: service_healthy, required: false}
    environment:
      TRACWELL_POSTGRES_URL: ${TRACWELL_POSTGRES_URL:-postgresql://postgres@${TRACWELL_POSTGRES_HOST:-postgres}/postgres}
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it in infra/.env}
      PGSSLMODE:
      PGSSLROOTCERT:

  # For links that this machine can reach. It gets none of the stack's secrets.
  gateway:
    <<: *image
    profiles: [gateway]
    command: [gateway, gateway/gateway.toml]
    restart: unless-stopped
    mem_limit: 500m
    env_file:
      - {path: gateway/gateway.env, required: false}  # TRACWELL_TOKEN, and any MQTT passwords
    volumes:
      - ./gateway:/home/tracwell/gateway:ro
      - spool:/home/tracwell/spool

  postgres:
    extends: {file: bundled.yaml, service: "bundled${TRACWELL_POSTGRES_HOST:+-off}"}
    image: postgres:18.6
    restart: unless-stopped
    stop_grace_period: 60s
    logging: {driver: local}
    shm_size: 256mb
    command:
      - postgres
      - --max_connections=400
      - --shared_buffers=512MB
      - --work_mem=16MB
      - --max_wal_size=2GB
      - --random_page_cost=1.1
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in infra/.env}
      TRACWELL_INGEST_PASSWORD: ${TRACWELL_INGEST_PASSWORD:?set it in infra/.env}
      TRACWELL_RESOURCE_PASSWORD: ${TRACWELL_RESOURCE_PASSWORD:?set it in infra/.env}
      TRACWELL_RISK_PASSWORD: ${TRACWELL_RISK_PASSWORD:?set it in infra/.env}
      TRACWELL_PLANNER_PASSWORD: ${TRACWELL_PLANNER_PASSWORD:?set it in infra/.env}
    volumes:
      - postgres:/var/lib/postgresql
      - ./postgres-init.sql:/docker-entrypoint-initdb.d/tracwell.sql:ro
    healthcheck:
      # Over TCP: while it sets itself up, the server answers on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=postgres]
      interval: 5s
      timeout: 5s
      retries: 5
      start_period: 60s

  kafka:
    extends: {file: bundled.yaml, service: "bundled${TRACWELL_KAFKA:+-off}"}
    image: apache/kafka:4.4.0
    mem_limit: ${TRACWELL_KAFKA_MEMORY:-2g}  # Java's heap is 1 GB
    restart: unless-stopped
    stop_grace_period: 60s
    logging: {driver: local}
    environment:
      CLUSTER_ID: dHJhY3dlbGwta2Fma2EtMQ  # a name, not a secret
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"  # a lone broker has no replica to fall back on
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:9092"]
      interval: 20s
      timeout: 20s
      retries: 5
      start_period: 90s

volumes:
  postgres:
  kafka:
  spool:

networks:
  default:
    # Not named after the project, which a restore renames: Prometheus and subscribers join it.
    name: ${TRACWELL_NETWORK:-tracwell_default}
