"""Templates to text. Whatever a template prints is escaped, and its control characters are made visible."""

import re
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from mechanisms.wording import counted, decimal
from reports import phrases
from reports.phrases import clipped, number, plain, plain_lines

if TYPE_CHECKING:
    from jinja2 import Environment

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_RIGHT_TO_LEFT_RUN = re.compile(f"[{_RIGHT_TO_LEFT}]+(?:[ \u200c\u200d][{_RIGHT_TO_LEFT}]+)*")
_LONG_WORD = re.compile(r"\S{121,}")


def render(template_name: str, **context: Any) -> str:
    """Fill a template. A whole page extends `base.html`, with the blocks `title` and `content`."""
    return _environment().get_template(template_name).render(context)


def name(text: str, most: int = 40) -> Markup:
    """A name, set apart from the direction of the text round it. A long one shows in full on hover."""
    title = Markup(' title="{}"').format(plain(clipped(text, 300))) if len(text) > most else ""
    return Markup("<bdi{}>{}</bdi>").format(title, plain(clipped(text, most)) or '""')


def prose(text: str) -> Markup:
    """A sentence that may hold names: those written right to left do not reorder their neighbours."""
    shown = plain(_LONG_WORD.sub(lambda word: clipped(word[0], 120), clipped(text, 2000)))
    return Markup(_RIGHT_TO_LEFT_RUN.sub(r"<bdi>\g<0></bdi>", str(escape(shown))))


def _printed(value: object) -> object:
    if isinstance(value, Fraction):
        return number(value)
    return plain_lines(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("reports.html"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printed,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(name=name, prose=prose, number=number, counted=counted, decimal=decimal, clipped=clipped)
    environment.globals.update(phrases=phrases)
    return environment
