"""The catalogue as the API and the command show it."""

from pydantic import BaseModel

from tracwell_ingest.model.catalogue.classes import CLASSES, EDITION
from tracwell_ingest.model.catalogue.measures import MEASURES
from tracwell_ingest.model.catalogue.routines import routines_like
from tracwell_ingest.model.catalogue.supplying import parameters_like
from tracwell_shared.contracts.equipment import Parameter, Routine
from tracwell_shared.messages import Message, say, translations, worded


class ListedParameter(Parameter):
    names: dict[str, str]
    """By language."""
    synonyms: list[str]


class ListedClass(BaseModel):
    like: str
    names: dict[str, str]
    edition: int
    life_years: float | None
    parameters: list[ListedParameter]
    routines: list[Routine]
    note: str
    note_message: Message | None = None


def listed_classes() -> list[ListedClass]:
    return [
        ListedClass(
            like=like,
            names=_names(like),
            edition=EDITION,
            life_years=own.life_years,
            parameters=list(map(_listed, parameters_like(like, like))),
            routines=routines_like(like),
            **worded(note=say("catalogue.caveat")),
        )
        for like, own in CLASSES.items()
    ]


def _listed(own: Parameter) -> ListedParameter:
    synonyms = MEASURES[own.parameter].synonyms.replace("@", "tg δ ").split("|")
    return ListedParameter(
        **dict(own), names=_names(own.parameter), synonyms=[each.strip() for each in synonyms]
    )


def _names(term: str) -> dict[str, str]:
    return {language: translations(language).term(term) for language in ("en", "uk")}
