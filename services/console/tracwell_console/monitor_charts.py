"""Plotly figures of a monitor's signal and of a trip's current."""

from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from statistics import median

from tracwell_console import plots
from tracwell_console.charts import levels_of
from tracwell_console.language import Language
from tracwell_console.plots import Json
from tracwell_shared.client import answers


def signal(words: Language, chart: answers.SignalChart, zone: tzinfo) -> Json:
    def local(at: str, later_s: float = 0) -> str:
        """Plotly knows no zones."""
        moment = datetime.fromisoformat(at) + timedelta(seconds=later_s)
        return f"{moment.astimezone(zone):%Y-%m-%d %H:%M:%S}"

    x, data = list(map(local, chart["at"])), []
    for number, part in enumerate(_unbroken(chart["at"])):
        mode = "lines+markers" if len(x[part]) < 30 else "lines"
        band = plots.band(
            words.text("Minimum to maximum"), x[part], chart["lowest"][part], chart["highest"][part]
        )
        mean = plots.line(words.text("Mean"), x[part], chart["mean"][part], mode=mode)
        data += [each | {"showlegend": not number} for each in (band, mean)]
    stays = [
        {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}}
        | {"x0": local(each["began"]), "x1": local(each["began"], 60 * each["minutes"])}
        | {"fillcolor": plots.RED if each["is_beyond_limit"] else plots.AMBER, "opacity": 0.2}
        for each in chart["excursions"]
    ]
    days = chart["step_seconds"] >= 3600
    axis: Json = {
        "type": "date",
        "tickformat": "%d.%m.%Y" if days else "%H:%M<br>%d.%m",
        "nticks": 6,
    }
    axis |= {
        "hoverformat": "%d.%m.%Y %H:%M",
        "range": [local(chart["since"]), local(chart["until"])],
    }
    shapes = stays + levels_of(words, chart["parameter"])
    return plots.figure(words, data, axis, {"rangemode": "normal"}, shapes=shapes, showlegend=True)


def _unbroken(times: list[str]) -> list[slice]:
    """No line is drawn across a gap, where nothing is known."""
    seconds = [datetime.fromisoformat(at).timestamp() for at in times]
    steps = [later - earlier for earlier, later in pairwise(seconds)]
    longest = 5 * median(steps) if steps else 0
    starts = [
        0,
        *(place for place, step in enumerate(steps, start=1) if step > longest),
        len(times),
    ]
    return [slice(*ends) for ends in pairwise(starts)]


def waveform(words: Language, own: answers.Waveform) -> Json:
    x = [round(own["start_ms"] + own["step_ms"] * n, 2) for n in range(len(own["amperes"]))]
    return plots.figure(
        words,
        [plots.line(words.text("Current, A"), x, own["amperes"])],
        plots.title(words.text("Milliseconds from the opening")),
        plots.title(words.text("Current, A")) | {"exponentformat": "none"},
    )
