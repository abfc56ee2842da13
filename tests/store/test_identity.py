from datetime import date

import pytest

from holterdesk import Patient
from holterdesk.store.identity import same_person

BORN = date(1950, 3, 2)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (Patient("MRN-1001"), Patient(" mrn-1001")),
        (Patient("MRN-1001", "Nowak, Łucja"), Patient("MRN-1001", "ŁUCJA NOWAK", BORN)),
        (Patient("17", birth_date=BORN), Patient("17", birth_date=BORN)),
        (Patient("MRN-1001", "X"), Patient("MRN-1001", "Nowak")),
    ],
)
def test_an_identifier_that_nothing_contradicts_is_one_person(one, other):
    assert same_person(one, other)
    assert same_person(other, one)


@pytest.mark.parametrize("identifier", ["", " ", "X", "0000", "n/a", "Unknown", "ANONYMOUS", "12345", "--"])
def test_a_placeholder_identifies_nobody(identifier):
    patient = Patient(identifier, "Nowak", BORN)
    assert not same_person(patient, patient)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (Patient("MRN-1001"), Patient("MRN-1002")),
        (Patient("MRN-1001", "Nowak"), Patient("MRN-1001", "Kowal")),
        (Patient("MRN-1001", birth_date=BORN), Patient("MRN-1001", birth_date=date(1950, 2, 3))),
        (Patient("MRN-1001", sex="F"), Patient("MRN-1001", sex="M")),
        (Patient("17", sex="F"), Patient("17", sex="F")),
    ],
)
def test_a_doubtful_identity_is_two_people(one, other):
    assert not same_person(one, other)
