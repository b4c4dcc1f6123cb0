"""Pydantic's errors in the user's words."""

from pydantic_core import ErrorDetails

from ies_platform.errors import Problem, suggest
from ies_platform.site.document import Document

_WANTED = {
    "bool": "true or false",
    "dict": "keys and values",
    "model": "keys and values",
    "finite": "a finite number",
    "float": "a bare number with a decimal point, such as 0.95",
    "int": "a whole number",
    "string": "a name",
    "tuple": "a list, such as [a, b]",
    "too": "at least one entry",
}
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def explain(error: ErrorDetails, document: Document) -> Problem:
    key = tuple(part for part in error["loc"] if part != "[key]")
    kind, given, details = error["type"], error["input"], error.get("ctx", {})
    if kind == "at_key":
        return document.problem((*key, details["key"]), details["message"])
    if kind == "missing":
        message = "This key is missing. Add it."
    elif kind == "extra_forbidden":
        message = f"This key is unknown. {suggest(str(key[-1]), given)}"
    elif given is None:
        message = "This key has no value. Give one, or remove the key."
    elif kind == "value_error":
        message = str(details["error"])
    elif kind == "literal_error":
        message = f"'{given}' is not a choice here. Use {details['expected']}."
    elif bound := next((name for name in _BOUNDS if name in details), None):
        message = f"{given} is out of range. Give a number {_BOUNDS[bound]} {details[bound]:g}."
    elif wanted := _WANTED.get(kind.split("_")[0]):
        message = f"'{given}' does not fit here. Give {wanted}." if isinstance(given, str) else f"Give {wanted}."
    else:
        message = f"{error['msg']}."
    return document.problem(key, message)
