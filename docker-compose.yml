# A whole exchange on one machine: `docker compose up -d`, then `docker compose logs load` for the API keys.
# It has one broker, no TLS and a well-known database password, so it listens on loopback only.
# See docs/deploy.md.
name: mandi

x-bus: &bus
  MANDI_BUS: kafka://kafka:9092

x-serving: &serving
  <<: *bus
  MANDI_HOST: 0.0.0.0
  MANDI_PORT: "8000"

x-mandi: &mandi
  image: mandi:local
  pull_policy: never  # `topics` builds it.
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on: &after-topics
    kafka: {condition: service_healthy}  # Also keeps Kafka up until the last snapshot is written.
    topics: {condition: service_completed_successfully}

x-service: &service
  <<: *mandi
  environment: *serving
  restart: unless-stopped
  stop_grace_period: 40s
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
    interval: 15s
    timeout: 10s
    start_period: 60s

x-gateway: &gateway
  <<: *service
  command: [serve, gateway]
  environment: {<<: *serving, MANDI_FIX_PORT: "9878", MANDI_DATA: /var/lib/mandi}
  depends_on:
    <<: *after-topics
    load: {condition: service_completed_successfully}

services:
  # These two run at every `up`, do whatever is not yet done, and exit.
  topics:
    <<: *mandi
    build: .
    command: [topics]
    environment:
      <<: *bus
      MANDI_RISK_SHARDS: "2"
      MANDI_MATCHING_SHARDS: "2"
      MANDI_REPLICATION: "1"
    depends_on:
      kafka: {condition: service_healthy}
  load:
    <<: *mandi
    command: [load, examples/always-open]
    environment: *bus

  gateway-0:
    <<: *gateway
    ports: ["127.0.0.1:8000:8000", "127.0.0.1:9878:9878"]
    volumes: ["gateway-0:/var/lib/mandi"]
  gateway-1:
    <<: *gateway
    ports: ["127.0.0.1:8001:8000", "127.0.0.1:9879:9878"]
    volumes: ["gateway-1:/var/lib/mandi"]

  # It waits only for the image, since its pages must load to say that the rest is down.
  console:
    <<: *service
    command: [console]
    ports: ["127.0.0.1:8080:8000"]
    depends_on:
      topics: {condition: service_started}
    environment:
      MANDI_HOST: 0.0.0.0
      MANDI_PORT: "8000"
      MANDI_URL: http://gateway-0:8000
      MANDI_WATCH: >-
        http://gateway-1:8000 http://control:8000 http://clearing:8000
        http://risk-0:8000 http://risk-1:8000
        http://matching-0:8000 http://matching-0-standby:8000 http://marketdata-0:8000 http://surveillance-0:8000
        http://matching-1:8000 http://matching-1-standby:8000 http://marketdata-1:8000 http://surveillance-1:8000
        http://publisher:8000 http://records:8000

  control: {<<: *service, command: [serve, control]}
  clearing: {<<: *service, command: [serve, clearing]}

  risk-0: {<<: *service, command: [serve, risk, --shard, "0"]}
  risk-1: {<<: *service, command: [serve, risk, --shard, "1"]}

  # A hot standby is only a second process with the same service and shard.
  matching-0: {<<: *service, command: [serve, matching, --shard, "0"]}
  matching-0-standby: {<<: *service, command: [serve, matching, --shard, "0"]}
  marketdata-0: {<<: *service, command: [serve, marketdata, --shard, "0"]}
  surveillance-0: {<<: *service, command: [serve, surveillance, --shard, "0"]}

  matching-1: {<<: *service, command: [serve, matching, --shard, "1"]}
  matching-1-standby: {<<: *service, command: [serve, matching, --shard, "1"]}
  marketdata-1: {<<: *service, command: [serve, marketdata, --shard, "1"]}
  surveillance-1: {<<: *service, command: [serve, surveillance, --shard, "1"]}

  publisher: {<<: *service, command: [serve, publisher]}
  records:
    <<: *service
    command: [serve, records]
    environment:
      <<: *serving
      MANDI_DATABASE: postgresql://mandi:mandi@postgres:5432/mandi
    depends_on:
      <<: *after-topics
      postgres: {condition: service_healthy}

  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    stop_grace_period: 60s
    ports: ["127.0.0.1:9092:29092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      # A client goes on to the address that the broker advertises, so the host needs its own listener.
      KAFKA_LISTENERS: INSIDE://:9092,HOST://:29092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:9092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/9092"]
      interval: 5s
      start_period: 120s

  postgres:
    image: postgres:17
    restart: unless-stopped
    volumes: ["postgres:/var/lib/postgresql/data"]
    environment: {POSTGRES_USER: mandi, POSTGRES_PASSWORD: mandi, POSTGRES_DB: mandi}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mandi]
      interval: 5s
      start_period: 60s

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    environment:  # Anyone may look, and nobody can log in.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/market.json

volumes:
  gateway-0:
  gateway-1:
  kafka:
  postgres:
  prometheus:
