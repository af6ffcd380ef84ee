"""With no target: how often a steady log calls for action, and how soon a doubling is caught."""

from datetime import date

import numpy as np

from benchmarks.timing import verdict
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.assessment import assess
from tracwell_risk.model.scopes.coverage import Log, coverage
from tracwell_risk.model.scopes.losses import Loss
from tracwell_risk.model.scopes.series import LossLedger
from tracwell_shared.calendar import first_day, month_of

TODAY, POLICY = date(2025, 6, 15), Policy()
RATES = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20)


def log_of(random, counts):
    """Simulated failures that end with last month. Their outages have a long tail."""
    months = np.repeat(np.arange(-len(counts), 0) + month_of(TODAY), counts).tolist()
    hours = random.lognormal(0, 1, len(months)).tolist()
    return [
        Loss("D", "", None, None, None, None, first_day(m), h)
        for m, h in zip(months, hours, strict=True)
    ]


def steady(random, rate, months, runs, bursts=None):
    """Poisson counts or, with `bursts`, those whose monthly rate is gamma of that shape."""
    rates = np.full((runs, months), float(rate))
    rates *= random.gamma(bursts, 1 / bursts, rates.shape) if bursts else 1
    return [log_of(random, counts) for counts in random.poisson(rates)]


def calls(losses):
    """For failures and for outage hours, as the service decides."""
    if not losses:
        return False, False
    months, counts = np.unique([month_of(loss.day) for loss in losses], return_counts=True)
    log = Log(dict(zip(months.tolist(), counts.tolist(), strict=True)), losses[-1].day)
    logs = {"D": coverage(log, TODAY, POLICY)}
    ledger = LossLedger([("D", None)], losses, losses[0].day, log.last_heard, logs=logs)
    failures, hours, *_ = assess(ledger, [], TODAY, POLICY)["D", None]
    return failures.calls_for_action, hours.calls_for_action


def called_for_action(logs):
    return np.mean([calls(losses) for losses in logs], axis=0)


def doubling_caught(random, past, runs):
    histories = random.poisson([5] * past + [10] * 6, (runs, past + 6))
    return np.mean(
        [
            any(calls(log_of(random, counts[: past + n]))[0] for n in range(6, 0, -1))
            for counts in histories
        ]
    )


def main():
    random = np.random.default_rng(2025)
    for name, bursts in (("Poisson", None), ("in bursts", 2)):
        for months in (12, 36, 120):
            shares = np.array(
                [called_for_action(steady(random, r, months, 1000, bursts)) for r in RATES]
            )
            failures, hours = shares.max(axis=0)
            print(
                f"steady, {name}, {months} months, the worst of {len(RATES)} rates: failures "
                f"{failures:.1%}, outage hours {hours:.1%} ({verdict(shares.max() <= 0.02, '2 %')})"
            )
    for past in (12, 24, 36):
        caught = doubling_caught(random, past, 1000)
        print(
            f"a doubling after {past} months, caught within 6: {caught:.1%} "
            f"({verdict(caught >= 0.9, '90 %')})"
        )
