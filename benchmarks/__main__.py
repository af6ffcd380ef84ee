import os
import platform
import signal
import sys
from importlib import import_module

from tracwell_infra.tuning import tune_interpreter

tune_interpreter()
signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that what it started is stopped
ALL = [
    "resource",
    "crossings",
    "wear",
    "real_oil",
    "risk",
    "alarms",
    "planner",
    "long_view",
    "foresight",
    "large_import",
    "assess",
    "release",
    "pipeline",
    "history",
    "monitors",
    "gateway",
    "scale",
]

print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or ALL:
    benchmark = import_module(f"benchmarks.{name}")
    print(f"\n== {name}: {benchmark.__doc__}", flush=True)
    benchmark.main()
