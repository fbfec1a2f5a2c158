"""Where to look: Hypothesis strategies, finite scopes, misreports and the paper's families of markets."""

from typing import TYPE_CHECKING, Any

from strategies.scopes import Scope

if TYPE_CHECKING:
    from strategies.drawn import markets, misreports

__all__ = ["Scope", "markets", "misreports"]


def __getattr__(name: str) -> Any:
    # Hypothesis is slow to import, and most workers never need it.
    if name in ("markets", "misreports"):
        from strategies import drawn

        return getattr(drawn, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
