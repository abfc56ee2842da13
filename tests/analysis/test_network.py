import numpy as np
import pytest

from holterdesk.analysis.network import load_weights, save_weights
from holterdesk.errors import HolterdeskError


@pytest.mark.parametrize(
    "spoil",
    [lambda data: b"", lambda data: data[:200], lambda data: data[:70] + bytes(40) + data[110:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_model_file_is_named(tmp_path, spoil):
    path = tmp_path / "model.npz"
    save_weights(path, {"layer": np.arange(1000.0)})
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(HolterdeskError, match="cannot be read"):
        load_weights(path)


def test_a_model_file_that_holds_objects_is_refused(tmp_path):
    np.savez(tmp_path / "model.npz", layer=np.array([{}], object))
    with pytest.raises(HolterdeskError, match="cannot be read"):
        load_weights(tmp_path / "model.npz")
