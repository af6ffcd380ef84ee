"""A method of the model that can be called alone, from the command line or over HTTP."""

import inspect
from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from tracwell_shared.errors import BadInput, describe
from tracwell_shared.messages import Text, say
from tracwell_shared.numbers import round_or_none

MOST_KEYS = 200


class Inputs(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_too_many_keys(cls, given: object) -> object:
        """Each unknown key would get an error of its own."""
        if isinstance(given, dict) and len(given) > MOST_KEYS:
            raise ValueError(say("calc.too-many-keys", most=MOST_KEYS))
        return given


def same_length(**lists: Sized) -> None:
    if len({len(values) for values in lists.values()}) > 1:
        lengths = [say("calc.length", name=name, length=len(each)) for name, each in lists.items()]
        raise BadInput(say("calc.unequal-lengths", lengths=lengths))


@dataclass(frozen=True)
class Method:
    """A function of (inputs, policy). Its first annotation and its docstring are its help."""

    function: Callable[[Any, Any], Mapping[str, Any]]

    @property
    def inputs(self) -> type[BaseModel]:
        first = next(iter(inspect.signature(self.function).parameters.values()))
        model: type[BaseModel] = first.annotation
        return model

    @property
    def summary(self) -> str:
        return inspect.getdoc(self.function) or ""

    def __call__(self, given: object, policy: BaseModel) -> Any:
        try:
            inputs = self.inputs.model_validate(given, extra="forbid")
        except ValidationError as error:
            raise BadInput(describe(error)) from None
        try:
            with np.errstate(all="ignore"):
                return _plain(self.function(inputs, policy))
        except ArithmeticError:
            raise BadInput(say("calc.overflow")) from None


def _plain(value: object) -> Any:
    match value:
        case BaseModel():
            return _plain(value.model_dump(mode="json"))
        case np.ndarray() | np.generic():
            return _plain(value.tolist())
        case Mapping():
            codes = {f"{n}_message": t.message for n, t in value.items() if isinstance(t, Text)}
            return {name: _plain(item) for name, item in value.items()} | codes
        case list() | tuple():
            return [_plain(item) for item in value]
        case float():
            return round_or_none(value)
    return value
