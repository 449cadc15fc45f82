"""Restates a refusal in the flags that the user typed, where the core names its own fields."""

import re
from collections.abc import Callable, Mapping
from functools import wraps
from typing import ParamSpec

P = ParamSpec("P")

# A message is a list of "field: complaint", with semicolons between them.
_FIELD = re.compile(r"(?:^|(?<=; ))([a-z_]+(?:\.[a-z_]+)*)(?:\[\d+\])?(: Field required|(?=: | is missing))")
_ARGUMENTS = ("config_file", "data")


def naming_flags(command: Callable[P, None]) -> Callable[P, None]:
    """Wrap a command, so that a refusal of `energy.sensing` names `--energy-sensing`, if it has that flag."""

    @wraps(command)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        from lscd_core import InvalidInput

        try:
            command(*args, **kwargs)
        except InvalidInput as error:
            detail = _FIELD.sub(lambda complaint: _restate(complaint, kwargs), error.detail)
            raise InvalidInput(detail, **error.facts) from None

    return run


def _restate(complaint: re.Match[str], options: Mapping[str, object]) -> str:
    field, required = complaint.groups()
    name = field.replace(".", "_")
    if name not in options or name in _ARGUMENTS:
        return complaint[0]
    # A field of a group, such as energy, is required only because another flag of the group was typed.
    group = field.partition(".")[0] + "_"
    typed = [_flag(each) for each, value in options.items() if each.startswith(group) and value is not None]
    if required and typed:
        return f"{' with '.join(typed)} needs {_flag(name)} too"
    return f"{_flag(name)} ({field}){required}"


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
