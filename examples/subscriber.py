"""Prints each risk alarm once. Usage: python subscriber.py HOST:PORT [TOPIC]

For a broker with TLS and SCRAM, set KAFKA_USERNAME, KAFKA_PASSWORD and KAFKA_CA_FILE.
"""

import json
import os
import sys

from kafka import KafkaConsumer

address, topic = [*sys.argv[1:], "tracwell.risk"][:2]
options = {"bootstrap_servers": address, "auto_offset_reset": "earliest"}
if name := os.environ.get("KAFKA_USERNAME"):
    options |= {
        "security_protocol": "SASL_SSL",
        "ssl_cafile": os.environ.get("KAFKA_CA_FILE"),
        "sasl_mechanism": "SCRAM-SHA-512",
        "sasl_plain_username": name,
        "sasl_plain_password": os.environ["KAFKA_PASSWORD"],
        "group_id": f"subscriber.{name}",  # the broker remembers how far this group has read
    }
consumer = KafkaConsumer(topic, **options)
seen = set()  # delivery is at least once; a real subscriber keeps these in its database

for record in consumer:
    headers = dict(record.headers)
    if (
        headers.get("ce_type") == b"tracwell.risk.target-exceeded.v1"
        and headers["ce_id"] not in seen
    ):
        seen.add(headers["ce_id"])
        risk = json.loads(record.value)
        print(f"{risk['name']}: {risk['indicator']} {risk['R']} > {risk['target']}", flush=True)
