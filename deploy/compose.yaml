# Kafka, NATS, two routers and Prometheus on one machine, with a generated map:
#
#   TIDEWAY_WRITE_TOKEN=$(openssl rand -hex 16) docker compose -f deploy/compose.yaml up --build
#
# Every port is published on loopback only, because Kafka has no authentication here.
name: tideway

x-image: &image
  build:
    context: ..
    dockerfile: deploy/Dockerfile

x-router: &router
  <<: *image
  command: [serve, /maps/city.gr.gz, /maps/city.co.gz]
  environment:
    TIDEWAY_TRAFFIC: /maps/city.jsonl.gz
    TIDEWAY_NATS: nats://${TIDEWAY_WRITE_TOKEN}@nats:4222
    TIDEWAY_NAMESPACE: ${TIDEWAY_NAMESPACE:-tideway}
    TIDEWAY_KAFKA: kafka:19092
    TIDEWAY_ARCHIVE_SIZE: ${TIDEWAY_ARCHIVE_SIZE:-2GB} # of past traffic, in each router's volume
    TIDEWAY_WRITE_TOKEN: ${TIDEWAY_WRITE_TOKEN:?set it to a secret of letters and digits}
  depends_on:
    map: {condition: service_completed_successfully}
    topic: {condition: service_completed_successfully}
    nats: {condition: service_healthy}
  restart: unless-stopped
  stop_grace_period: 1m

services:
  router-1:
    <<: *router
    ports: ["127.0.0.1:8081:8080"]
    volumes: ["maps:/maps:ro", "router-1:/data"]

  router-2:
    <<: *router
    ports: ["127.0.0.1:8082:8080"]
    volumes: ["maps:/maps:ro", "router-2:/data"]

  map:
    <<: *image
    command: [generate, --nodes, "20000", -o, /maps/city]
    volumes: ["maps:/maps"]
    healthcheck: {disable: true}

  nats:
    image: nats:2.12-alpine
    command: [--config, /etc/nats/tideway.conf, --auth, "${TIDEWAY_WRITE_TOKEN}"]
    ports: ["127.0.0.1:4222:4222"]
    volumes: ["./nats.conf:/etc/nats/tideway.conf:ro", "nats:/data"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
      interval: 2s
      retries: 60
    restart: unless-stopped

  kafka:
    image: apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INSIDE://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INSIDE://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    restart: unless-stopped

  topic:
    image: apache/kafka:4.1.0
    command: >-
      /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:19092
      --create --if-not-exists --topic ${TIDEWAY_NAMESPACE:-tideway}.traffic --partitions 4
      --config message.timestamp.type=LogAppendTime
    depends_on: [kafka]

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    restart: unless-stopped

volumes:
  kafka: {}
  maps: {}
  nats: {}
  prometheus: {}
  router-1: {}
  router-2: {}
