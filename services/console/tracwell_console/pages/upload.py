"""Files in. The page holds nothing between checks: its form carries the files and every choice."""

import json
import re
from contextlib import suppress
from typing import Any, Literal

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from tracwell_console.pages.plan import download
from tracwell_console.visit import Json, Visit, Visiting, see_other
from tracwell_shared.contracts.names import fold
from tracwell_shared.messages import say

routes = APIRouter()

LEFT_OUT = "-"
_OPTIONS = ("distance", "date", "encoding", "repeated_hour", "alike", "units", "save_profile")
_SWITCHES = ("skip_bad", "replace", "merge")
_OF_A_TABLE = ("kind", "distance", "substation", "asset", "decimal", "dates", "repeats")
_WITH_UNIT = re.compile(r"(.+) \(([^()]+)\)")


@routes.api_route("/upload", methods=["GET", "POST"])
async def upload(visit: Visiting) -> Response:
    outcome: Json = {}
    errors: dict[str, str] = {}
    files = [f for f in visit.form.getlist("files") if isinstance(f, UploadFile) and f.filename]
    is_check = visit.form.get("step") != "import"
    if files:
        outcome, errors = await _send(visit, files, dry_run=is_check)
        if not is_check and outcome.get("errors"):  # only a dry run offers choices
            outcome, errors = await _send(visit, files, dry_run=True)
    elif visit.form:
        errors = {"": say("form.no-file")}
    found = await visit.gather(
        profiles=visit.items("/v1/profiles"),
        aliases=visit.items("/v1/aliases"),
        **({"classes": visit.items("/v1/catalogue")} if files else {}),
    )
    own = visit.caller.distances or ()
    return visit.render(
        "upload",
        422 if errors and not (is_check and outcome.get("errors")) else 200,
        form=visit.form or {"distance": own[0] if len(own) == 1 else ""},
        outcome=outcome,
        is_check=is_check,
        tables=_shown([*outcome.get("tables", ()), *outcome.get("passed_over", ())]),
        liked=visit.form.getlist("like"),
        errors={} if outcome.get("errors") else errors,
        **found,
    )


@routes.post("/upload/{what}/{id}")
async def forget(visit: Visiting, what: Literal["profiles", "aliases"], id: str) -> Response:
    if re.fullmatch("[0-9a-f]{16}", id):
        await visit.session.call("DELETE", f"/v1/{what}/{id}")
    return see_other("/upload")


@routes.get("/template.xlsx")
async def template(visit: Visiting) -> Response:
    return await download(visit, "ingest", "/v1/template", {"language": visit.language.code})


async def _send(
    visit: Visit, files: list[UploadFile], *, dry_run: bool
) -> tuple[Any, dict[str, str]]:
    fields = visit.typed()
    query: Json = {name: fields[name] for name in _OPTIONS if name in fields}
    query |= {name: name in fields for name in _SWITCHES}
    query["save_aliases"] = True
    query |= {"dry_run": dry_run, "like": list(filter(None, visit.form.getlist("like")))}
    tables = []
    for prefix in (name.removesuffix("table") for name in fields if name.endswith(".table")):
        with suppress(ValueError, TypeError, KeyError):  # it is not what the page wrote
            tables.append(_chosen(visit, fields, prefix))
    parts = [("files", (file.filename, file.file)) for file in files]
    data = {"tables": json.dumps(tables)}
    return await visit.submit("POST", "/v1/imports", params=query, files=parts, data=data)


def _chosen(visit: Visit, fields: dict[str, str], prefix: str) -> Json:
    table = json.loads(fields[f"{prefix}table"])
    choices: Json = {n: fields[prefix + n] for n in _OF_A_TABLE if prefix + n in fields}
    mapping = ["*="] * (f"{prefix}others" in fields)
    for index, (header, was) in enumerate(table["columns"]):
        name, unit = fields.get(f"{prefix}name{index}"), fields.get(f"{prefix}unit{index}")
        if name == LEFT_OUT:
            mapping.append(f"{header}=")
        elif unit and was and name in (None, was):
            mapping.append(f"{header}={was} ({unit})")
        elif name:
            mapping.append(f"{header}={name}")
    values = list(filter(None, visit.form.getlist(f"{prefix}value")))
    choices |= {"map": mapping, "value": values, "skip": f"{prefix}skip" in fields}
    return {"header": table["header"], "choices": choices}


def _meant(column: Json) -> Any:
    """Even in a check where its table could not be read."""
    return column["chosen"] if column["chosen_unit"] else column["name"]


def _shown(tables: list[Json]) -> list[Json]:
    """Tables with one header share their choices, which the first of them shows."""
    seen = set()
    for table in tables:
        if not (form := table["choosing"]):
            continue
        if (key := tuple(map(fold, form["header"]))) in seen:
            table["choosing"] = None
            continue
        seen.add(key)
        pairs = (each.rpartition("=") for each in form["choices"]["map"])
        mapped = {fold(header).removesuffix("#1"): to for header, _, to in pairs}
        for column in form["columns"]:
            to = mapped.get(fold(column["header"]))
            with_unit = _WITH_UNIT.fullmatch(to or "") if to != column["name"] else None
            column["chosen"] = LEFT_OUT if to == "" else with_unit[1] if with_unit else to
            column["chosen_unit"] = with_unit and with_unit[2]
        columns = [(column["header"], _meant(column)) for column in form["columns"]]
        form["state"] = {"header": form["header"], "columns": columns}
    return tables
