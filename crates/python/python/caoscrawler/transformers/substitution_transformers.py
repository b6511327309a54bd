"""The built-in functions that put one value in the place of another."""

from typing import Any

from caoscrawler.transformers._utils import built_in

contentless_list_to_none = built_in("contentless_list_to_none")
substitute_on_match = built_in("substitute_on_match")
substitute_with_dict = built_in("substitute_with_dict")


def submatch(in_value: Any, in_parameters: dict[str, Any]) -> Any:
    return built_in("submatch")(in_value, in_parameters)
