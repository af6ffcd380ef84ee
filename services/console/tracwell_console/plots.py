"""The parts of a Plotly figure, as plain data."""

from collections.abc import Sequence
from html import escape
from typing import Any

from tracwell_console.language import Language

Json = dict[str, Any]
INK, BLUE, PALE, GREY = "#1c2733", "#1f5f9e", "rgba(31,95,158,0.14)", "#7b8794"
GREEN, AMBER, RED = "#2c7a4b", "#b4690e", "#b3261e"


def figure(
    words: Language,
    data: Sequence[Json],
    x: Json | None = None,
    y: Json | None = None,
    **layout: Any,
) -> Json:
    axis = {
        "automargin": True,
        "gridcolor": "#e8ecf0",
        "zerolinecolor": "#cfd6dd",
        "fixedrange": True,
        "separatethousands": True,
    }
    return {
        "data": data,
        "layout": {
            "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "separators": words.separators,
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "xaxis": axis | (x or {}),
            "yaxis": axis | {"rangemode": "tozero", "exponentformat": "none"} | (y or {}),
            **layout,
        },
    }


def text(name: object) -> str:
    """Plotly reads tags in its labels."""
    return escape(str(name), quote=False)


def title(words: str) -> Json:
    return {"title": {"text": text(words), "standoff": 6}}


def line(
    name: str,
    x: Sequence[Any],
    y: Sequence[Any],
    colour: str = BLUE,
    dash: str = "solid",
    **more: Any,
) -> Json:
    stroke = {"color": colour, "dash": dash, "width": 2, "shape": more.pop("shape", "linear")}
    return {"name": text(name), "x": x, "y": y, "mode": "lines", "line": stroke, **more}


def band(name: str, x: Sequence[Any], low: Sequence[Any], high: Sequence[Any]) -> Json:
    outline = {"x": [*x, *x[::-1]], "y": [*low, *high[::-1]], "line": {"width": 0}, "mode": "lines"}
    return outline | {"name": name, "fill": "toself", "fillcolor": PALE, "hoverinfo": "skip"}


def level(y: float, label: str, colour: str) -> Json:
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": y,
        "y1": y,
        "line": {"color": colour, "dash": "dash", "width": 1},
        "label": {"text": label, "textposition": "start", "font": {"size": 11, "color": colour}},
    }
