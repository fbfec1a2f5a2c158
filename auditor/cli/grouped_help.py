"""`--help` for a command with many options: grouped by purpose, with examples."""

from typing import Any

from typer.core import TyperCommand


class GroupedHelp(TyperCommand):
    groups: tuple[tuple[str, str], ...] = ()
    """Each heading with its parameters' names. The arguments come first, and what is not named comes last."""
    examples: tuple[tuple[str, str], ...] = ()

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = {param.name: row for param in self.get_params(ctx) if (row := param.get_help_record(ctx))}
        arguments = [param.name for param in self.params if param.param_type_name == "argument"]
        for at, (heading, names) in enumerate(self.groups):
            chosen = [rows.pop(name) for name in [*(arguments if at == 0 else ()), *names.split()]]
            with formatter.section(heading):
                formatter.write_dl([*chosen, *(rows.values() if at == len(self.groups) - 1 else ())])
        with formatter.section("Examples"):
            formatter.write_dl(self.examples, col_max=60)
