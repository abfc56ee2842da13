from datetime import datetime

import pytest

from holterdesk.errors import HolterdeskError
from holterdesk.recordings import read_diary
from tests.recordings.writers import save

START = datetime(2025, 2, 1, 9)
HOUR = 3600
ENTRIES = [(5.5 * HOUR, "Dizzy, café"), (17.25 * HOUR, "Pain")]
CLEAN = 'time,text\n2025-02-01 14:30,"Dizzy, café"\n2025-02-02 02:15,Pain\n'


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", start=START, hours=24, **options):
        return read_diary(
            save(tmp_path, "diary.csv", text, saved_as), start=start, duration_s=hours * HOUR, **options
        )

    return read


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "Symptom diary\r\nWard 3\r\n\r\nZeit;Symptom\r\n14.30 Uhr;Dizzy, café\r\n;\r\n2:15;Pain\r\n",
        "2:30 PM\tDizzy, café\n2:15 a.m.\tPain\n",
        "time,text\n14:30,Dizzy, café\n02:15,Pain\n",
        "text;when\nPain;02/02/2025 02:15\nDizzy, café;01/02/2025 14:30\n",
        "No;Date;Time;Symptom\n1;2/1/25;14h30;Dizzy, café\n2;2/2/25;2:15:00;Pain\n",
        'Time,Symptom\n"Feb 1, 2025 2:30 PM","Dizzy,\ncafé"\n2 February 2025 02:15,Pain\n',
        "time;text\n2025-02-01T14:30:00+01:00;Dizzy, café\n2025-02-02T02:15:00+01:00;Pain\n",
        "time;text\n45689,6041666667;Dizzy, café\n45690,09375;Pain\n",
        "elapsed;text\n5:30;Dizzy, café\n17:15:00;Pain\n",
        "time (min);text\n330,0;Dizzy, café\n1035;Pain\n",
        "time_s;text\n19800;Dizzy, café\n62100;Pain\n",
    ],
    ids=range(12),
)
def test_spelling_of_a_diary_does_not_change_it(read, text):
    diary = read(text)
    assert (diary.entries, diary.warnings) == (ENTRIES, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encoding_is_found_and_an_assumed_one_is_told(read, encoding):
    diary = read(CLEAN, encoding)
    assert diary.entries == ENTRIES
    assert bool(diary.warnings) == (encoding == "cp1252")


def test_other_alphabet_in_a_code_page_needs_its_encoding(read):
    with pytest.raises(HolterdeskError, match="Save it as UTF-8"):
        read("14:30,Головокружение\n", "cp1251")
    assert read("14:30,Головокружение\n", "cp1251", encoding="cp1251").entries[0].text == "Головокружение"


def test_times_without_dates_follow_their_order_over_several_days(read):
    diary = read("10:00,a\n22:00,b\n10:00,c\n08:00,d\n", hours=72)
    assert [entry.offset_s / HOUR for entry in diary.entries] == [1, 13, 25, 47]
    assert "order they are listed" in diary.warnings[0]


def test_date_written_once_holds_for_the_rows_below(read):
    diary = read("Date,Time,Symptom,Activity\n2.2.2025,10:00,Pain,Stairs\n,11:00,Dizzy,\n", hours=48)
    assert diary.entries == [(25 * HOUR, "Pain; Stairs"), (26 * HOUR, "Dizzy")]


def test_entries_outside_the_recording_or_without_a_time_are_named(read):
    diary = read(CLEAN + "2025-03-01 10:00,Later\nevening,Tired\n")
    assert diary.entries == ENTRIES
    assert diary.warnings == (
        "Left out for want of a time: line 5.",
        "Left out as outside the recording: line 4.",
    )


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "is empty"),
        ("name,ward\nExample,three\n", {}, "no column of times"),
        (CLEAN + "25:70,Pain\n", {}, "Line 4 of diary.csv: '25:70' is not a time"),
        (CLEAN, {"start": None}, "start is unknown"),
        (CLEAN, {"start": datetime(2024, 1, 1)}, "Every entry"),
        ("02/01/2025 14:30,Pain\n", {"day_first": True}, "Every entry"),
    ],
    ids=range(6),
)
def test_diary_that_cannot_be_placed_gets_its_cause(read, text, options, cause):
    with pytest.raises(HolterdeskError, match=cause):
        read(text, **options)
