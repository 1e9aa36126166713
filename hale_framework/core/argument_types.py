"""Our own message for an argument of the wrong type, in place of an error from deep inside the code."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, ForwardRef, TypeVar, Union, cast, get_args, get_origin

from hale_framework.errors import ArgumentWarning, InputError, warn

F = TypeVar("F", bound=Callable[..., Any])

_WIDER: dict[str, Any] = {"int": Integral, "float": Real, "Path": os.PathLike}
_SWITCH = ({bool}, {bool, NoneType})
_WORDS = {
    "str": "text",
    "int": "a whole number",
    "float": "a number",
    "bool": "True or False",
    "Path": "a path",
    "Callable": "a function",
    "Mapping": "a dict",
    "Iterable": "a list",
    "Sequence": "a list",
    "tuple": "a list",
    "Result": "a result",
}


def explains_types(function: F) -> F:
    """If the call fails, and an argument is not of its annotated type, name that argument.

    Types are looked at only after a failure, so whatever works in spite of its type goes on working. Text for a switch
    would never fail, and "no" counts as true, so it gets a warning.
    """
    signature = inspect.signature(function)
    switches = [name for name, one in signature.parameters.items() if set(_alternatives(one.annotation)) in _SWITCH]

    @wraps(function)
    def explained(*arguments: Any, **options: Any) -> Any:
        for name in switches:
            if isinstance(options.get(name), str):
                what = f"The argument `{name}` of {function.__name__}()"
                options[name] = switch_from_text(what, options[name], "Give True or False, without quotes.")
        try:
            return function(*arguments, **options)
        except (TypeError, AttributeError, ValueError, LookupError) as error:
            try:
                given = signature.bind(*arguments, **options).arguments
            except TypeError:
                raise error from None
            for name, value in given.items():
                parameter = signature.parameters[name]
                if parameter.kind is not parameter.VAR_KEYWORD and not _fits(value, parameter.annotation):
                    raise _wrong_type(function.__name__, name, value, parameter.annotation) from error
            raise

    return cast(F, explained)


def switch_from_text(what: str, text: str, cure: str) -> bool:
    """As Python reads it, which programs written for release 1.0 rely on."""
    meaning = "true, as any text is that is not empty" if text else "false"
    warn([f"{what} is the text {text!r}, and was taken as {meaning}. {cure}"], ArgumentWarning)
    return bool(text)


def described(value: object) -> str:
    """`a DataFrame`, `an int`, `text` or `None`."""
    if isinstance(value, str):
        return "text"
    return "None" if value is None else _with_article(type(value).__name__)


def _with_article(noun: str) -> str:
    return f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun}"


def _wrong_type(function: str, name: str, value: object, annotation: Any) -> InputError:
    names = [_name(kind) for kind in _alternatives(annotation) if kind is not NoneType]
    *others, last = dict.fromkeys(_WORDS.get(one) or _with_article(one) for one in names)
    inner = (
        [item for item in value if not _fits([item], annotation)]
        if isinstance(value, list | tuple) and _fits([], annotation)
        else []
    )
    what = f"holds {described(inner[0])}" if inner else f"is {described(value)}"
    choices = f"{', '.join(others)} or {last}" if others else last
    return InputError(f"The argument `{name}` of {function}() {what}, which it can't use.", f"Give {choices}.")


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _name(kind: Any) -> str:
    text = kind.__forward_arg__ if isinstance(kind, ForwardRef) else getattr(get_origin(kind) or kind, "__name__", kind)
    return str(text).rpartition(".")[2]


def _fits(value: object, annotation: Any) -> bool:
    return any(_is_a(value, kind) for kind in _alternatives(annotation))


def _is_a(value: object, kind: Any) -> bool:
    if kind in (Any, inspect.Parameter.empty) or isinstance(kind, str):
        return True
    if isinstance(kind, ForwardRef):
        return _name(kind) in (base.__name__ for base in type(value).__mro__)
    outer = _WIDER.get(_name(kind), get_origin(kind) or kind)
    if not isinstance(outer, type) or not isinstance(value, outer):
        return not isinstance(outer, type)
    if not get_args(kind) or not issubclass(outer, Iterable) or issubclass(outer, Mapping):
        return True
    # A DataFrame or a dict can be looped over too, and is never meant as a list.
    is_table = isinstance(value, Mapping) or hasattr(value, "columns")
    return not is_table and all(_fits(item, get_args(kind)[0]) for item in cast(Iterable[object], value))
