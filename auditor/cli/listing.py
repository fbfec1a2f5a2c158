"""`swapaudit list`."""

from pathlib import Path

from auditor.cli.console import say
from mechanisms.errors import InputError


def listing() -> None:
    """List the registered mechanisms with their claims, and the properties."""
    from auditor.properties import PROPERTIES
    from auditor.sandbox.process import Sandbox
    from auditor.targets.subjects import subjects_for
    from mechanisms.registry import BUILT_IN, installed

    names = [*BUILT_IN, *installed()]
    width = max(map(len, [*names, *PROPERTIES]))
    print("Mechanisms")
    with Sandbox() as sandbox:
        for name in names:
            try:
                subject = subjects_for([name], sandbox, Path.cwd())[0]
                known = [*PROPERTIES, *(check.name for check in subject.checks)]
                claims = ", ".join(claim for claim in known if claim in subject.claims)
                lines = [subject.description, f"claims {claims}"]
            except InputError as error:
                lines = [f"cannot be loaded: {error}"]
            for at, line in enumerate(filter(None, lines)):
                say(f"  {'' if at else name:{width}}  {line}")
    print("\nProperties")
    for prop in PROPERTIES.values():
        print(f"  {prop.name:{width}}  {prop.meaning}")
