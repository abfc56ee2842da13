"""What commands show while they work. Results go to standard output, all else to standard error."""

import shutil
import sys
import threading


def printable(text: object) -> str:
    """One line, without the control characters by which a file's text could drive the terminal."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def warn(text: object) -> None:
    print(f"holterdesk: {printable(text)}", file=sys.stderr)


class ProgressLine:
    """A `Progress` that redraws one line on a terminal, and stays silent in a pipe or a log."""

    def __init__(self) -> None:
        self._shown = ""
        self._lock = threading.Lock()

    def __call__(self, share: float, step: str) -> None:
        self._show(f"{share:4.0%} {step}")

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def clear(self) -> None:
        self._show("")

    def _show(self, text: str) -> None:
        if not (sys.stderr and sys.stderr.isatty()):
            return
        text = text[: shutil.get_terminal_size().columns - 1]
        with self._lock:
            if text != self._shown:
                print(f"\r{text:<{len(self._shown)}}\r", end="", file=sys.stderr, flush=True)
                self._shown = text
