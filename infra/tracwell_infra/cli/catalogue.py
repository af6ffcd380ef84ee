"""Shows the built-in classes."""

from typing import TYPE_CHECKING, Annotated

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.terminal import out, print_json, print_table
from tracwell_infra.cli.words import Language, _
from tracwell_shared import messages
from tracwell_shared.errors import BadInput
from tracwell_shared.plausibility import carbon_oxide

if TYPE_CHECKING:
    from tracwell_ingest.model.catalogue.listing import ListedParameter


def catalogue(
    name: Annotated[
        str | None, typer.Argument(metavar="[CLASS]", help="A class, or a model such as ВМП-10.")
    ] = None,
    language: Language = "en",
    as_json: options.AsJson = False,
) -> None:
    """List the built-in classes of equipment, or one's parameters, limits and their sources."""
    from tracwell_ingest.model.catalogue.designations import class_of
    from tracwell_ingest.model.catalogue.listing import listed_classes

    like, words = name and class_of(name), messages.translations(language)
    if name and not like:
        raise BadInput(messages.say("catalogue.no-class", name=repr(name)))
    listed = [each for each in listed_classes() if like in (None, "", each.like)]
    if as_json:
        print_json([each.model_dump(mode="json") for each in listed])
        return
    if like:
        (own,) = listed
        life = _("; a life of {:g} years", own.life_years) if own.life_years else ""
        heads = ["parameter", "name", "unit", ">nominal", "limit", "watch", ">weight", "from"]
        rows = (_row(each, words) for each in own.parameters)
        print_table(f"{own.like}: {own.names[language]}{life}", heads, rows)
    else:
        sizes = (
            [
                c.like,
                c.names[language],
                len(c.parameters),
                sum(bool(p.standard) for p in c.parameters),
            ]
            for c in listed
        )
        print_table("", ["class", "name", ">parameters", ">with a limit"], sizes)
    out.print(f"{words.form('catalogue.caveat')}.")


def _row(own: "ListedParameter", words: messages.Translations) -> list[object]:
    sides = (("≥", own.low_limit), ("≤", own.high_limit))
    limit = " ".join(f"{sign} {value:g}" for sign, value in sides if value is not None)
    levels = (("<", own.low_warning), (">", own.high_warning))
    warning = " ".join(f"{sign} {value:g}" for sign, value in levels if value is not None)
    nominal = None if own.nominal is None or own.grades else f"{own.nominal:g}"
    source = own.standard or (
        _("the gas analysis")
        if own.role or carbon_oxide(own.parameter)
        else _("your passport") * bool(own.worse)
    )
    name = words.term(own.parameter) + _(", by phase") * bool(own.by_phase)
    shown = " / ".join(map(words.term, own.grades)) if own.grades else limit or None
    unit = own.unit and words.term(own.unit)
    return [own.parameter, name, unit, nominal, shown, warning or None, f"{own.weight:g}", source]
