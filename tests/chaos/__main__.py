import argparse
import signal
import sys

from tests.chaos.trial import run

parser = argparse.ArgumentParser(description="Faults under load, and a check that nothing is lost.")
parser.add_argument("--faults", type=int, default=100)
parser.add_argument("--seed", type=int, default=1)
given = parser.parse_args()

signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that what it started is stopped
wrong, planted = run(given.faults, given.seed)
print("\n".join(wrong) or "nothing is missing, doubled or unlike a clean replay")
print(f"planted loss: {planted[0] if planted else 'NOT CAUGHT'}")
sys.exit(bool(wrong or not planted))
