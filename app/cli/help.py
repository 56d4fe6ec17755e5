"""The list of commands in ``--help``, under headings that say where to start."""

from typing import Any

from typer.core import TyperGroup


class GroupedCommands(TyperGroup):
    """Typer shows a command's ``rich_help_panel`` only through Rich, which is slow to import."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        groups: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            summary = (command.help or "").partition("\n")[0]
            groups.setdefault(vars(command)["rich_help_panel"], []).append(
                (name.ljust(width), summary)
            )
        for heading, rows in groups.items():
            with formatter.section(heading):
                formatter.write_dl(rows)
