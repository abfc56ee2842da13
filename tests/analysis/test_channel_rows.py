"""Each network gives in the product, with numpy, what it gives in training, with JAX."""

import numpy as np
import pytest

from holterdesk.analysis.classification import class_network
from holterdesk.analysis.detection import qrs_network
from holterdesk.analysis.rhythm import reader
from holterdesk.analysis.waves import boundaries, p_network

NETWORKS = {
    "qrs": (
        qrs_network.beat_logits,
        qrs_network.KERNELS,
        lambda leads: [(leads, 2 * qrs_network.CONTEXT + 80)],
    ),
    "rhythm": (
        lambda weights, mv, level: reader.rhythm_logits(weights, mv, abs(level) + 0.1),
        reader.KERNELS,
        lambda leads: [(leads, (2 * reader.CONTEXT + 3 * reader.STEP) // step) for step in (1, reader.HOP)],
    ),
    "p waves": (p_network.p_logits, p_network.KERNELS, lambda leads: [(leads, 90, 16), (90, 4)]),
    "classes": (
        class_network.class_logits,
        class_network.class_kernels(7, 5),
        lambda leads: [(leads, 2 * class_network.CONTEXT + 1, 7), (2 * class_network.CONTEXT + 1, 5)],
    ),
    "boundaries": (
        lambda weights, x: [boundaries.wave_logits(weights, x)],
        boundaries.KERNELS,
        lambda leads: [(leads, 2 * boundaries.CONTEXT + 9)],
    ),
}


@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize("name", NETWORKS)
def test_numpy_and_jax_agree_and_the_inputs_are_left_alone(name, leads):
    jax = pytest.importorskip("jax")
    logits, kernels, shapes = NETWORKS[name]
    rng, weights = np.random.default_rng(0), {}
    for layer, shape in kernels.items():
        weights[layer] = rng.normal(0, np.prod(shape[:-1]) ** -0.5, shape).astype(np.float32)
        weights[f"{layer}.bias"] = rng.normal(0, 0.3, shape[-1]).astype(np.float32)
    inputs = [rng.normal(size=shape).astype(np.float32) for shape in shapes(leads)]
    before = [each.copy() for each in inputs]

    for ours, trained in zip(logits(weights, *inputs), jax.jit(logits)(weights, *before), strict=True):
        assert ours.size
        np.testing.assert_allclose(ours, np.asarray(trained), atol=1e-3, rtol=1e-3, strict=True)
    assert all(map(np.array_equal, inputs, before))
