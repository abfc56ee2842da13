"""The error for a file that can be read once the user supplies what it does not say."""

from holterdesk.errors import HolterdeskError


class MissingDetails(HolterdeskError):
    """Open the file again with `fs=` if `needs_fs`, and with `unit=` if `needs_unit`."""

    def __init__(
        self, name: str, needs_fs: bool = False, needs_unit: bool = False, likely_unit: str | None = None
    ) -> None:
        super().__init__(name, needs_fs, needs_unit, likely_unit)
        self.name = name
        self.needs_fs = needs_fs
        self.needs_unit = needs_unit
        self.likely_unit = likely_unit  # one of `UNITS`, judged by the size of the numbers

    def __str__(self) -> str:
        sentences = []
        if self.needs_fs:
            sentences.append(f"{self.name} does not give its sampling rate: give it in Hz with --fs (fs=).")
        if self.needs_unit:
            likely = f" The size of its numbers suggests {self.likely_unit}." if self.likely_unit else ""
            sentences.append(
                f"{self.name} does not give its unit: give mV, uV, V, nV or counts with --unit (unit=).{likely}"
            )
        return " ".join(sentences)
