"""`tracwell simulate`: what each way of maintaining a simulated railway costs."""

import multiprocessing
import os
import signal
from dataclasses import replace
from typing import Annotated, Any

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.terminal import out, print_json, print_table, progress

_MEASURES = ("cost", "repairs", "diagnoses", "failures")


def simulate(
    assets: Annotated[int, typer.Option(min=10, max=100_000)] = 300,
    years: Annotated[int, typer.Option(min=1, max=100)] = 20,
    seeds: Annotated[int, typer.Option(min=2, max=1000)] = 8,
    vary: Annotated[bool, typer.Option(help="Also try other sudden rates and noise.")] = True,
    as_json: options.AsJson = False,
) -> None:
    """Compare run to failure, the best calendar interval and Tracwell on simulated railways."""
    import numpy as np
    from scipy.special import stdtrit

    from tracwell_infra.simulation.fleet import Physics
    from tracwell_infra.simulation.strategies import Outcome, Trial, run_anew, strategies

    usual = Physics()
    worlds = {"usual": usual}
    if vary:
        worlds["no sudden failures"] = replace(usual, sudden_rate=0)
        worlds["5× sudden failures"] = replace(usual, sudden_rate=5 * usual.sudden_rate)
        worlds["3× noise"] = replace(usual, noise=3 * usual.noise)
        worlds["6× noise"] = replace(usual, noise=6 * usual.noise)

    def estimate(values: Any) -> dict[str, float]:
        reach = stdtrit(seeds - 1, 0.975) * np.std(values, ddof=1) / seeds**0.5
        return {"mean": round(float(np.mean(values)), 3), "plus_minus": round(float(reach), 3)}

    rows: list[dict[str, Any]] = []
    workers = multiprocessing.get_context("spawn").Pool(
        min(os.cpu_count() or 1, seeds), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    with workers, progress() as bars:
        for world, physics in bars.track(worlds.items(), description="simulating"):
            trial = Trial(assets, years, physics)
            outcomes = {}
            for name, make in strategies(trial).items():
                runs = workers.starmap(run_anew, [(trial, seed, make) for seed in range(seeds)])
                outcomes[name] = Outcome._make(np.array(runs).T)
            by_calendar = list(outcomes.values())[1]
            rows += [
                {"world": world, "strategy": name}
                | {measure: estimate(getattr(outcome, measure)) for measure in _MEASURES}
                | {"cost_percent_of_calendar": estimate(100 * outcome.cost / by_calendar.cost)}
                | {
                    "sudden_share": round(
                        np.sum(outcome.sudden) / max(np.sum(outcome.failures), 1e-9), 2
                    )
                }
                for name, outcome in outcomes.items()
            ]
    if as_json:
        print_json(
            {"simulated": True, "assets": assets, "years": years, "seeds": seeds, "rows": rows}
        )
        return
    columns = [*_MEASURES, "cost_percent_of_calendar"]
    print_table(
        "Simulated, per 100 assets a year",
        ["world", "strategy", *(f">{m}" for m in _MEASURES), ">cost, % of calendar", ">sudden"],
        (
            [row["world"], row["strategy"]]
            + [
                "{mean:,.{0}f} ± {plus_minus:,.{0}f}".format(int(c != "cost"), **row[c])
                for c in columns
            ]
            + [f"{row['sudden_share']:.0%}"]
            for row in rows
        ),
    )
    out.print(f"± is the 95 % interval over {seeds} railways of {assets} assets and {years} years.")
