"""Prints each risk alarm once. Usage: python subscriber.py HOST:PORT [TOPIC]"""

import json
import sys

from kafka import KafkaConsumer

address, topic = [*sys.argv[1:], "tracwell.risk"][:2]
consumer = KafkaConsumer(topic, bootstrap_servers=address, auto_offset_reset="earliest")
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
