"""The built-in functions for text."""

from caoscrawler.transformers._utils import built_in

lower = built_in("lower")
regex_replace = built_in("regex_replace")
removeprefix = built_in("removeprefix")
removesuffix = built_in("removesuffix")
replace = built_in("replace")
split = built_in("split")
strip = built_in("strip")
upper = built_in("upper")
