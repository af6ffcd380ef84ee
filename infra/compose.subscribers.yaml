# Publishes the single bundled broker to other machines, with TLS and SCRAM. Give it after
# compose.yaml; see "Subscribers on other machines" in docs/deployment.md.
services:
  kafka:
    ports:
      - "${TRACWELL_SUBSCRIBERS_ADDRESS:-0.0.0.0}:${TRACWELL_SUBSCRIBERS_PORT:-9094}:9094"
    volumes:
      - ./broker-tls:/etc/kafka/tls:ro
    environment:
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093,SUBSCRIBERS://:9094
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092,SUBSCRIBERS://${TRACWELL_SUBSCRIBERS_HOST:?set it in infra/.env, to the name in the broker's certificate}:${TRACWELL_SUBSCRIBERS_PORT:-9094}
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SUBSCRIBERS:SASL_SSL
      KAFKA_LISTENER_NAME_SUBSCRIBERS_SSL_KEYSTORE_TYPE: PEM
      KAFKA_LISTENER_NAME_SUBSCRIBERS_SSL_KEYSTORE_LOCATION: /etc/kafka/tls/broker.pem
      KAFKA_LISTENER_NAME_SUBSCRIBERS_SASL_ENABLED_MECHANISMS: SCRAM-SHA-512
      # The image reads three underscores as a hyphen.
      KAFKA_LISTENER_NAME_SUBSCRIBERS_SCRAM___SHA___512_SASL_JAAS_CONFIG: org.apache.kafka.common.security.scram.ScramLoginModule required;
      # An account may do only what its rules allow. Tracwell's services use the unpublished
      # listener, on which everyone is ANONYMOUS.
      KAFKA_AUTHORIZER_CLASS_NAME: org.apache.kafka.metadata.authorizer.StandardAuthorizer
      KAFKA_SUPER_USERS: User:ANONYMOUS
