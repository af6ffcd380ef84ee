"""Logs as one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message"}
# These log every reconnection attempt; the workers report the outcome once.
_CHATTY = {"kafka": "CRITICAL", "aiokafka": "CRITICAL", "faust": "ERROR", "mode": "ERROR"}
_CHATTY["tracwell_shared.transports.kafka.faust_app"] = _CHATTY["faust"]  # as its subclasses log
_CHATTY["pymodbus"] = "CRITICAL"
_ROUTINE = ("httpx", "httpcore", "uvicorn", "psycopg")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD},
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, ensure_ascii=False, default=str)


def configure_logs(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=level, handlers=[handler], force=True)
    if level != "DEBUG":
        for name, quiet in (_CHATTY | dict.fromkeys(_ROUTINE, "WARNING")).items():
            logging.getLogger(name).setLevel(quiet)
