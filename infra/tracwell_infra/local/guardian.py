"""Runs a server until standard input closes, then stops it and removes its scratch folders.

The parent holds the other end of that pipe, so the server stops however the parent ends, even
by `kill -9`. This file is run as a script, and uses the standard library alone.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading

PATIENCE_S = 20


def main() -> int:
    job = json.loads(sys.argv[1])
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: None)  # stopping is the parent's decision
    server = subprocess.Popen(
        job["command"], stdin=subprocess.DEVNULL, pass_fds=[job["lock"]], **job["options"]
    )
    os.ftruncate(job["lock"], 0)
    os.pwrite(job["lock"], str(server.pid).encode(), 0)

    def stop_when_orphaned() -> None:
        os.read(0, 1)
        server.send_signal(job["signal"])
        threading.Event().wait(PATIENCE_S)
        server.kill()

    threading.Thread(target=stop_when_orphaned, daemon=True).start()
    code = server.wait()
    for folder in job["scratch"]:
        shutil.rmtree(folder, ignore_errors=True)
    return code


if __name__ == "__main__":
    sys.exit(main())
