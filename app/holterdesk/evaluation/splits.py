"""Which records may be learned from. This is the only place that knows a record by name."""

from dataclasses import dataclass
from pathlib import Path

from holterdesk.errors import HolterdeskError


def _records(database: str, names: str) -> tuple[str, ...]:
    return tuple(f"{database}/{name}" for name in names.split())


DS1 = _records(
    "mitdb", "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
)
DS2 = _records(
    "mitdb", "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
)
PACED_TRAINING = _records("mitdb", "102 107")
PACED_REPORT_ONLY = _records("mitdb", "104 217")
MITDB = tuple(sorted(DS1 + DS2 + PACED_TRAINING + PACED_REPORT_ONLY))
# Holds three quarters of DS2's S beats, so S figures are given with and without it.
DS2_S_HEAVY = _records("mitdb", "232")
SVDB = _records(
    "svdb",
    "800 802 804 806 808 810 812 821 823 825 827 829 841 843 845 847 849 851 853 855 857 859 861 863 865 867 "
    "869 871 873 875 877 879 881 883 885 887 889 891 893",
)
NSRDB = _records("nsrdb", "16265 16272")
ELECTRODE_MOTION_6_DB = _records("nstdb", "118e06")
ELECTRODE_MOTION_12_DB = _records("nstdb", "118e12")
TRAINING_NOISE = _records("nstdb", "bw ma")

TRAINING = DS1 + PACED_TRAINING + SVDB
# Each fold is left out of one classifier. The two paced patients lie in different folds.
FOLDS = tuple(TRAINING[first::4] for first in range(4))


@dataclass(frozen=True)
class DataFolder:
    """The folder that holds the public databases, one subfolder each."""

    root: Path

    def path(self, record: str) -> Path:
        """The path, without suffix, of a record such as "mitdb/100"."""
        path = self.root / record
        if not path.with_suffix(".hea").is_file():
            raise HolterdeskError(
                f"Record {record} is not in {self.root}. Name the folder of the public databases with --data."
            )
        return path


LUDB_TRAINING = tuple(f"ludb/{number}" for number in range(1, 200, 2) if number % 10 in (1, 5, 9))
LUDB_UNSEEN = tuple(f"ludb/{number}" for number in range(1, 200, 2) if number % 10 in (3, 7))
# Every other record, in the order of their names.
AFDB_TRAINING = _records(
    "afdb", "00735 04015 04048 04746 04936 05121 06426 06995 07859 07910 08219 08405 08455"
)
AFDB_UNSEEN = _records("afdb", "03665 04043 04126 04908 05091 05261 06453 07162 07879 08215 08378 08434")

# The TERMA-FrFT paper names no records, but its six counts are those of one label in each of these.
TERMA_RECORD_OF_LABEL = dict(zip("NLR/VA", _records("mitdb", "100 109 118 107 208 232"), strict=True))


def chapman_records(data: DataFolder) -> tuple[list[str], list[str]]:
    """Those to train on, and the three in ten that are report-only. Each is a patient of its own."""
    names = sorted(f"chapman/{path.stem}" for path in (data.root / "chapman").glob("JS*.hea"))
    data.path(names[0] if names else "chapman/JS00001")
    return [name for name in names if name[-1] not in "258"], [name for name in names if name[-1] in "258"]
