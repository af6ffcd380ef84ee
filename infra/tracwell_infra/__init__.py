"""The `tracwell` command, and what it needs to run the whole system on one machine."""

import os

# Set before NumPy loads. The matrices here are small, and idle BLAS threads spin on a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
