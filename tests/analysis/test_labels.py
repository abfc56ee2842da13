import numpy as np

from holterdesk.analysis.labels import CLASSES, LABELS, classes_of, is_qrs


def test_the_sixteen_mit_bih_labels_map_to_aami_and_aha_classes():
    symbols = "NLRAaJejxVE!F/fQ"
    assert "".join(CLASSES[each] for each in classes_of(np.array(list(symbols)))) == "NNNSSSSSSVVVFQQQ"
    assert "".join(LABELS[symbol].aha for symbol in symbols) == "NNNNNNNNOVEOFPNQ"


def test_blocked_p_waves_and_flutter_waves_are_no_qrs():
    assert is_qrs(np.array(list("Nx!V+"))).tolist() == [True, False, False, True, False]
