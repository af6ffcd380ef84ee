"""What a person has typed into a form."""

import re

from starlette.datastructures import FormData

from tracwell_console.language import Language

_HIDDEN = ("csrf", "etag", "base", "sending", "seen", "earlier_works")


class PostedForm(FormData):
    """It is empty, and so false, unless the request is a POST."""

    def __init__(self, language: Language, posted: FormData | None = None) -> None:
        super().__init__(posted or [])
        self._language = language

    def filled(self, *numeric: str) -> dict[str, str]:
        """The fields that were filled in, with the `numeric` ones as the services read them."""
        texts = {n: v.strip() for n, v in self.items() if isinstance(v, str) and n not in _HIDDEN}
        return {n: self._language.typed(v) if n in numeric else v for n, v in texts.items() if v}

    @property
    def once(self) -> dict[str, str]:
        """The headers under which a form that is sent again changes nothing."""
        key = str(self.get("sending", ""))
        return {"Idempotency-Key": key} if re.fullmatch("[0-9a-f]{32}", key) else {}
