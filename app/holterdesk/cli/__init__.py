"""The command line. Each command is a module with `add_arguments(parser)` and `run(args) -> int`."""

from holterdesk.cli.dispatch import COMMANDS, FAILED, main

__all__ = ["COMMANDS", "FAILED", "main"]
