"""The converters that make new texts from a text."""

from typing import Any

from caoscrawler.converters._base import defines
from caoscrawler.converters._borrowed import __getattr__  # noqa: F401 (Python calls it)
from caoscrawler.converters._values import TextElementConverter
from caoscrawler.structure_elements import TextElement


class _BaseTransformTextConverter(TextElementConverter):
    _built_in = "TextElementConverter"

    def typecheck(self, element: Any) -> bool:
        return isinstance(element, TextElement)

    def _check_input(self, element: Any) -> None:
        if not isinstance(element, TextElement):
            message = f"`{self.name}` takes text, not a {type(element).__name__}"
            raise RuntimeError(message)  # noqa: TRY004 (plugins expect this)

    def _recipe(self, method: str) -> list[Any]:
        kind, name, keys = super()._recipe(method)
        only_text = dict.fromkeys(("accept_bool", "accept_int", "accept_float"), False)
        return [kind, name, {**keys, **only_text}]


@defines("create_children")
class SplitTextConverter(_BaseTransformTextConverter):
    pass


@defines("create_children")
class TransformTextConverter(_BaseTransformTextConverter):
    pass
