"""`tracwell simulate`: what each way of maintaining a simulated railway costs."""

import multiprocessing
import os
import signal
from typing import Annotated, Any

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.terminal import out, print_json, print_table, progress
from tracwell_infra.tuning import tune_interpreter

_MEASURES = ("cost", "repairs", "diagnoses", "failures")


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_interpreter()


def simulate(
    assets: Annotated[int, typer.Option(min=10, max=100_000)] = 300,
    years: Annotated[int, typer.Option(min=1, max=100)] = 20,
    seeds: Annotated[int, typer.Option(min=2, max=1000)] = 8,
    vary: Annotated[bool, typer.Option(help="Also try the worlds besides the usual one.")] = True,
    world: Annotated[
        list[str] | None, typer.Option(help="Only this world; may be repeated.", show_default=False)
    ] = None,
    states_only: Annotated[
        bool, typer.Option(help="Also try Tracwell with no costs given.")
    ] = True,
    as_json: options.AsJson = False,
) -> None:
    """Compare run to failure, the best calendar, Tracwell and the ideal on simulated railways."""
    import numpy as np
    from scipy.special import stdtrit

    from tracwell_infra.simulation.fleet import WORLDS
    from tracwell_infra.simulation.strategies import Outcome, Trial, run, strategies

    if strange := [name for name in world or () if name not in WORLDS]:
        raise typer.BadParameter(
            f"{strange[0]!r} is none of: {', '.join(WORLDS)}", param_hint="--world"
        )
    worlds = {name: WORLDS[name] for name in world or (WORLDS if vary else ["usual"])}

    def estimate(values: Any) -> dict[str, float]:
        reach = stdtrit(seeds - 1, 0.975) * np.std(values, ddof=1) / seeds**0.5
        return {"mean": round(float(np.mean(values)), 3), "plus_minus": round(float(reach), 3)}

    def percent(cost: Any, by_calendar: Any) -> dict[str, float]:
        """Of the totals. A mean of each railway's ratio would lean to the calendar's lucky ones."""
        ratio = cost.mean() / by_calendar.mean()
        return estimate(100 * (ratio + (cost - ratio * by_calendar) / by_calendar.mean()))

    rows: list[dict[str, Any]] = []
    workers = multiprocessing.get_context("spawn").Pool(
        min(os.cpu_count() or 1, seeds), _prepare_worker
    )
    with workers, progress() as bars:
        for place, physics in bars.track(worlds.items(), description="simulating"):
            trial = Trial(assets, years, physics)
            outcomes = {}
            for name, make in strategies(trial, states_only).items():
                runs = workers.starmap(run, [(trial, seed, make) for seed in range(seeds)], 1)
                outcomes[name] = Outcome._make(np.array(runs).T)
            by_calendar = list(outcomes.values())[1]
            rows += [
                {"world": place, "strategy": name}
                | {measure: estimate(getattr(outcome, measure)) for measure in _MEASURES}
                | {"cost_percent_of_calendar": percent(outcome.cost, by_calendar.cost)}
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
