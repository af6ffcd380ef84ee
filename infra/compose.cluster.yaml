# Three brokers, any one of which may fail. Give it after compose.yaml.
# They have volumes of their own: an installation that had one broker refills them from its journals.
x-replicated: &replicated
  KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093,2@kafka-2:9093,3@kafka-3:9093
  KAFKA_DEFAULT_REPLICATION_FACTOR: "3"
  KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "3"
  KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "3"
  KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "2"
  KAFKA_MIN_INSYNC_REPLICAS: "2"
  KAFKA_UNCLEAN_LEADER_ELECTION_ENABLE: "false"

x-client: &client
  environment:
    TRACWELL_KAFKA: kafka:9092,kafka-2:9092,kafka-3:9092
  depends_on:
    kafka-2: {condition: service_healthy}
    kafka-3: {condition: service_healthy}

services:
  ingest: *client
  resource: *client
  risk: *client
  planner: *client

  kafka:
    environment: *replicated
    volumes:
      - kafka-1:/var/lib/kafka/data

  kafka-2:
    extends: {file: compose.yaml, service: kafka}
    environment:
      <<: *replicated
      KAFKA_NODE_ID: "2"
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka-2:9092
    volumes:
      - kafka-2:/var/lib/kafka/data

  kafka-3:
    extends: {file: compose.yaml, service: kafka}
    environment:
      <<: *replicated
      KAFKA_NODE_ID: "3"
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka-3:9092
    volumes:
      - kafka-3:/var/lib/kafka/data

volumes:
  kafka-1:
  kafka-2:
  kafka-3:
