"""The built-in functions that give a value another type."""

from caoscrawler.transformers._utils import built_in

cast_to_bool = built_in("cast_to_bool")
cast_to_float = built_in("cast_to_float")
cast_to_int = built_in("cast_to_int")
cast_to_str = built_in("cast_to_str")
date_parse = built_in("date_parse")
datetime_parse = built_in("datetime_parse")
to_date = built_in("to_date")
to_time = built_in("to_time")
force_to_bool = built_in("force_to_bool")
