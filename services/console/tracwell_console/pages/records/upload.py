"""Files in. The page holds nothing between checks: its form carries the files and every choice."""

import json
import re
from contextlib import suppress
from typing import Any, Literal

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from tracwell_console.addresses import see_other
from tracwell_console.page_client import Submitted
from tracwell_console.rendering import show
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Form, Receipt, TableReport
from tracwell_shared.client.route import Json, Route
from tracwell_shared.contracts.names import fold
from tracwell_shared.messages import say

router = APIRouter()

LEFT_OUT = "-"
_OPTIONS = (
    *("distance", "substation", "date", "encoding"),
    *("repeated_hour", "alike", "units", "save_profile"),
)
_SWITCHES = ("skip_bad", "replace", "merge")
_OF_A_TABLE = ("kind", "distance", "substation", "asset", "decimal", "dates", "repeats")
_WITH_UNIT = re.compile(r"(.+) \(([^()]+)\)")


@router.api_route("/upload", methods=["GET", "POST"])
async def upload(visit: Visiting) -> Response:
    files = [f for f in visit.form.getlist("files") if isinstance(f, UploadFile) and f.filename]
    is_check, sent = visit.form.get("step") != "import", Submitted[Receipt]()
    if files:
        sent = await _send(visit, files, dry_run=is_check)
        if not is_check and sent.problem.get("errors"):  # only a dry run offers choices
            sent = await _send(visit, files, dry_run=True)
    elif visit.form:
        sent = Submitted(errors={"": say("form.no-file")})
    outcome, has_bad_rows = sent.answer or sent.problem, bool(sent.problem.get("errors"))
    own = visit.caller.distances or ()
    response = await show(
        visit,
        "upload",
        form=visit.form or {"distance": own[0] if len(own) == 1 else ""},
        outcome=outcome,
        is_check=is_check,
        tables=_shown([*outcome.get("tables", ()), *outcome.get("passed_over", ())]),
        liked=visit.form.getlist("like"),
        errors={} if has_bad_rows else sent.errors,
        profiles=visit.api.items(routes.list_profiles),
        aliases=visit.api.items(routes.list_aliases),
        classes=visit.api.items(routes.list_classes) if files else None,
    )
    if has_bad_rows and not is_check:
        response.status_code = 422
    return response


@router.post("/upload/{what}/{id}")
async def forget(visit: Visiting, what: Literal["profiles", "aliases"], id: str) -> Response:
    if re.fullmatch("[0-9a-f]{16}", id):
        route: Route[Any] = routes.forget_profile if what == "profiles" else routes.forget_alias
        await visit.api.services.call(route, id=id)
    return see_other("/upload")


@router.get("/template.xlsx")
async def template(visit: Visiting) -> Response:
    return await visit.api.download(routes.get_template, language=visit.language.code)


async def _send(visit: Visit, files: list[UploadFile], *, dry_run: bool) -> Submitted[Receipt]:
    fields = visit.form.filled()
    query: Json = {name: fields[name] for name in _OPTIONS if name in fields}
    query |= {name: name in fields for name in _SWITCHES}
    query["save_aliases"] = True
    query |= {"dry_run": dry_run, "like": list(filter(None, visit.form.getlist("like")))}
    query["channels"] = [
        each.strip() for each in fields.get("channels", "").split(";") if each.strip()
    ]
    tables = []
    for prefix in (name.removesuffix("table") for name in fields if name.endswith(".table")):
        with suppress(ValueError, TypeError, KeyError):  # it is not what the page wrote
            tables.append(_chosen(visit, fields, prefix))
    parts = [("files", (file.filename, file.file)) for file in files]
    data = {"tables": json.dumps(tables)}
    return await visit.api.submit(routes.import_files, files=parts, data=data, **query)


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


def _shown(tables: list[TableReport]) -> list[Json]:
    """Tables with one header share their choices, which the first of them shows."""
    seen, found = set(), []
    for table in tables:
        form = table["choosing"]
        header = tuple(map(fold, form["header"])) if form else None
        found.append(
            {**table, "choosing": _with_choices(form) if form and header not in seen else None}
        )
        seen.add(header)
    return found


def _with_choices(form: Form) -> Json:
    """The form, with what was chosen for each column and the state that the page sends back."""
    pairs = (each.rpartition("=") for each in form["choices"]["map"])
    mapped = {fold(header).removesuffix("#1"): to for header, _, to in pairs}
    columns, meanings = [], []
    for column in form["columns"]:
        to = mapped.get(fold(column["header"]))
        with_unit = _WITH_UNIT.fullmatch(to or "") if to != column["name"] else None
        chosen = LEFT_OUT if to == "" else with_unit[1] if with_unit else to
        columns.append({**column, "chosen": chosen, "chosen_unit": with_unit and with_unit[2]})
        # What it means must be known even in a check where its table could not be read.
        meanings.append((column["header"], chosen if with_unit else column["name"]))
    return {**form, "columns": columns, "state": {"header": form["header"], "columns": meanings}}
