"""Which hash seeds a mechanism's answers are checked under.

Python orders a set of strings by a seed that differs from run to run. Two seeds order a set of two alike half of the
time, so code that may use sets is asked again under several more.
"""

import ast
import sys
from collections.abc import Collection
from pathlib import Path

from auditor.sandbox.libraries import OUR_PACKAGES
from auditor.targets.places import imports_in, parsed
from auditor.targets.sources import InFile, InModule, Named
from auditor.targets.subjects import Subject

SEARCHING_SEED, CONFIRMING_SEED = 0, 1
_FURTHER_SEEDS = (2, 3, 4, 5, 6, 7)
_MOST_FILES = 50


def further_seeds(subject: Subject, files: Collection[str]) -> tuple[int, ...]:
    """None if all of the user's code is in these files, and neither they nor a library of theirs can make a set."""
    source = subject.own_source if all(check.place for check in subject.checks) else None
    readable = isinstance(source, Named) or (isinstance(source, InFile | InModule) and 0 < len(files) <= _MOST_FILES)
    own = {part for file in files for part in (Path(file).stem, Path(file).parent.name)}
    return () if readable and not any(_may_use_sets(Path(file), own) for file in files) else _FURTHER_SEEDS


def _may_use_sets(file: Path, own: Collection[str]) -> bool:
    if file.suffix != ".py":
        return file.suffix in (".so", ".pyc")
    try:
        nodes = parsed(file.read_bytes())
    except OSError:
        return file.exists()  # one that was only looked for has no code
    claims = [node.value for node in nodes if isinstance(node, ast.keyword) and node.arg == "claims"]
    harmless = {*sys.stdlib_module_names, *OUR_PACKAGES, *own} - {"subprocess"}
    return any(not level and parts[0] not in harmless for level, parts in imports_in(nodes)) or any(
        (isinstance(node, ast.Set | ast.SetComp) and node not in claims)
        or (isinstance(node, ast.Name) and node.id in ("set", "frozenset", "hash"))
        or (isinstance(node, ast.BinOp) and any(map(_is_view, (node.left, node.right))))
        for node in nodes
    )


def _is_view(node: ast.AST) -> bool:
    """Such as `seen.keys()`, of which `&` and `-` make a plain set."""
    return isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("keys", "items")
