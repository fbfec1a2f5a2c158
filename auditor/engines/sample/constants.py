"""The numbers and short strings in a mechanism's own code. Its cut-offs and special names are among them."""

import dis
import inspect
import re
import shlex
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from auditor.sandbox.libraries import OUR_PACKAGES

Constants = tuple[tuple[int, ...], tuple[str, ...]]
"""Numbers and words, those nearest to the mechanism's function first."""

_LEAST, _MOST = 5, 2100
_NUMBERS_KEPT, _WORDS_KEPT, _LONGEST_WORD = 10, 18, 12
_MOST_OBJECTS, _MOST_ELEMENTS, _MOST_BYTES = 5000, 32, 1 << 20
_NUMBER = r"(?:0[xX][0-9a-fA-F]{1,16}|\d[\d_]{0,19})"
_LITERAL = re.compile(
    rf"""\b1\w?\s*<<\s*(\d\d?)\b|(?<![\w.])({_NUMBER})[lLuUnf]*(?:\.0*)?(?![\w.])|"([^"\\\n]*)"|'([^'\\\n]*)'"""
)


def constants_in(values: Iterable[object]) -> Constants:
    """Those that could be a count or part of a name. A mask such as 0xFFFFFF stands for its width.

    >>> constants_in([2, 40, 64.0, 0xFFFFFF, "sink", "A sentence is no name.", 40])
    ((40, 64, 24), ('sink',))
    """
    numbers: dict[int, None] = {}
    words: dict[str, None] = {}
    for value in values:
        if type(value) is str and 0 < len(value) <= _LONGEST_WORD and value.isprintable():
            words[value] = None
        elif type(value) is int or (type(value) is float and value.is_integer()):
            number = abs(int(value))
            if number > _MOST and 1 in (number.bit_count(), (number + 1).bit_count()):
                number = (number - 1).bit_length()
            numbers.update({number: None} if _LEAST <= number <= _MOST else {})
    return tuple(numbers)[:_NUMBERS_KEPT], tuple(words)[:_WORDS_KEPT]


def values_in_command(line: str, directory: str | None) -> Iterator[object]:
    """The literals in a command line, and in the text files that it names."""
    for word in shlex.split(line):
        text = word
        with suppress(OSError, ValueError):
            if (path := Path(directory or ".", word)).is_file():
                content = path.read_bytes() if path.stat().st_size <= _MOST_BYTES else b""
                text = "" if b"\0" in content else content.decode(errors="replace")
        for shift, number, *strings in _LITERAL.findall(text):
            if number:
                yield int(number.replace("_", ""), 16 if number[:2].lower() == "0x" else 10)
            else:
                yield 1 << int(shift) if shift else "".join(strings)


def values_in_code(function: object) -> Iterator[object]:
    """What the function's code, defaults, closure and globals hold, followed through the user's other code.

    Libraries are not entered, and nothing of the user's is called.
    """
    home = _package(inspect.getattr_static(function, "__wrapped__", function))
    queue: deque[Any] = deque([function])
    seen: dict[int, object] = {}
    while queue and len(seen) < _MOST_OBJECTS:
        value = queue.popleft()
        if type(value) in (int, float, str):
            yield value
        elif id(value) not in seen:
            seen[id(value)] = value
            with suppress(Exception):  # any object can be here, and one that resists only costs its constants
                queue += _held_by(value, home)


def _held_by(value: Any, home: str) -> list[Any]:
    kind = type(value)
    if kind in (tuple, list, dict):
        return list(islice(value.values() if kind is dict else value, _MOST_ELEMENTS))
    if kind in (set, frozenset):
        return sorted((each for each in value if type(each) in (int, str)), key=repr)[:_MOST_ELEMENTS]
    if kind is MethodType:
        return [value.__func__, value.__self__]
    if kind is partial:
        return [value.args, value.keywords, value.func]
    if kind is property:
        return [value.fget]
    if kind is FunctionType and _is_own(value, home):
        return _held_by_function(value, home)
    if issubclass(kind, type):
        own = [vars(base) for base in value.__mro__ if _is_own(base, home)]
        code = ("__init__", "__call__")
        return [held for names in own for name, held in names.items() if not name.startswith("__") or name in code]
    if _is_own(kind, home):
        return [*(inspect.getattr_static(value, name) for name in getattr(value, "__dict__", ())), kind]
    return (
        [inspect.getattr_static(value, "__wrapped__", None) or getattr(value, "__wrapped__", None)]
        if callable(value)
        else []
    )


def _held_by_function(function: FunctionType, home: str) -> list[Any]:
    held: list[Any] = []
    names: dict[str, None] = {}
    codes = [function.__code__]
    for code in codes:
        # Only what is loaded: a docstring is among the constants too.
        for loaded in (step.argval for step in dis.get_instructions(code) if step.opname.endswith(("_CONST", "_INT"))):
            (codes if isinstance(loaded, CodeType) else held).append(loaded)
        names.update(dict.fromkeys(code.co_names))
    held += [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            held.append(cell.cell_contents)
    held += [function.__globals__.get(name, sys.modules.get(name)) for name in names]
    for value in held:  # it grows, so that `package.module.LIMIT` is followed to its end
        if isinstance(value, ModuleType) and _is_own(value, home):
            held += [found for name in names if not any((found := vars(value).get(name)) is other for other in held)]
    return held


def _package(value: Any) -> str:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    return str(name).partition(".")[0]


def _is_own(value: Any, home: str) -> bool:
    """Whether a function, class or module is the user's: not installed, or installed together with the mechanism."""
    package = _package(value)
    if package in OUR_PACKAGES or package in sys.stdlib_module_names - {home, "__main__"} or package == "builtins":
        return False
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package == home or not (file.startswith(sysconfig.get_path("purelib")) or "site-packages" in file)
