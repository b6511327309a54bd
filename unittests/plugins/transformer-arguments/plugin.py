import decimal

from caoscrawler.transformers import cast_to_int, submatch
from caoscrawler.transformers._utils import get_param
from caoscrawler.transformers.string_transformers import upper


def show(value, parameters):
    return repr(parameters)


def exact(value, parameters):
    return decimal.Decimal(value) / 4


def twice(value, parameters):
    return value * 2


def kind(value, parameters):
    return type(value).__name__


def collect(value, parameters):
    parameters["seen"].append(value)
    return " ".join(parameters["seen"])


def built_ins(value, parameters):
    try:
        cast_to_int(in_value=value, params={})
    except ValueError:
        value += get_param(parameters, ["sign", "mark"])
    return [upper(value, {}), submatch(value, in_parameters={"match": "day", "then": "date"})]
