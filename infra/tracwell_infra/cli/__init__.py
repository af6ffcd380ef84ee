"""The `tracwell` command. Commands import what they need when run, so that each starts fast."""

from tracwell_infra.tuning import tune_interpreter

tune_interpreter()  # here, so that it spares the imports too
