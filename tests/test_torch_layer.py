import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from music import progression

import harmonic_tension as ht
from harmonic_tension.nn import Tension


@pytest.fixture(scope="module", params=["listener", "invariant"])
def kind(request):
    return request.param


def roll_of(chords):
    roll = torch.zeros(len(chords), 128)
    for row, chord in zip(roll, chords, strict=True):
        row[list(chord)] = 1
    return roll


def soft_rolls(*shape):
    """Mostly faint keys, and some steps that are nearly silent."""
    random = torch.Generator().manual_seed(0)
    levels = torch.rand(*shape, 1, generator=random, dtype=torch.float64) ** 2
    return 1e-4 + 0.9 * levels * torch.rand(*shape, 128, generator=random, dtype=torch.float64) ** 40


def test_it_equals_the_library_and_passes_over_silence(kind):
    random = np.random.default_rng(0)
    wild = [random.integers(0, 128, random.integers(1, 9)).tolist() for _ in range(330)]
    pieces = [
        [[], [], *progression(0, 40), *[[]] * 8],
        [chord * (at % 5 != 3) for at, chord in enumerate(wild)],
    ]
    layer, rolls = Tension(kind), torch.stack([roll_of(own) for own in pieces])
    found, parts = layer(rolls), layer(rolls, parts=True)
    for at, chords in enumerate(pieces):
        curve, sounds = ht.load(kind).score_chords([own for own in chords if own]), rolls[at].any(1)
        np.testing.assert_allclose(found[at][sounds], curve.tension, atol=1e-4)
        assert found[at][~sounds].isnan().all()
        assert list(parts) == list(curve.parts)
        for name, values in curve.parts.items():
            np.testing.assert_allclose(parts[name][at][sounds], values, atol=1e-4)


def test_the_gradients_are_right(kind):
    layer = Tension(kind).double()
    rolls = soft_rolls(2, 7).requires_grad_()
    assert torch.autograd.gradcheck(lambda own: layer(own)[:, 1:], rolls, atol=1e-6, fast_mode=True)


def test_a_nearly_hard_roll_is_near_the_hard_one_and_nothing_looks_ahead(kind):
    layer, roll = Tension(kind), roll_of(progression(1, 12))[None]
    np.testing.assert_allclose(layer(roll * (1 - 1e-4)), layer(roll), atol=5e-3)
    rolls = soft_rolls(1, 12).float().requires_grad_()
    layer(rolls)[0, 6].backward()
    assert (rolls.grad[0].abs().sum(1) > 0).tolist() == [True] * 7 + [False] * 5


def test_a_masked_loss_has_finite_gradients_and_the_weights_are_frozen(kind):
    layer = Tension(kind)
    rolls = torch.stack(
        [roll_of([[60, 64], [], [62, 65], [55], []]), torch.zeros(5, 128), torch.ones(5, 128)]
    )
    rolls.requires_grad_()
    errors = (layer(rolls) - 0.3) ** 2
    errors[~errors.isnan()].mean().backward()
    assert rolls.grad.isfinite().all()
    assert rolls.grad[0, 2].any()
    assert not any(weights.requires_grad for weights in layer.parameters())


def test_it_follows_device_and_dtype(kind):
    roll = roll_of(progression(2, 2))[None]
    exact = Tension(kind)(roll.bool())
    for dtype in (torch.float64, torch.bfloat16):
        found = Tension(kind).to(dtype)(roll.to(dtype))
        assert found.dtype == dtype
        np.testing.assert_allclose(found.float(), exact, atol=0.05)
    assert Tension(kind).to("meta")(roll.to("meta")).is_meta  # stands in for a GPU


@pytest.mark.parametrize(
    ("rolls", "message"),
    [
        (torch.zeros(4, 128), r"shape \(batch, steps, 128\), not \(4, 128\)"),
        (torch.zeros(1, 128, 88), "shape"),
        (np.zeros((1, 4, 128)), "expected a tensor"),
        (torch.full((1, 4, 128), 64), "from 0 to 1"),
        (torch.full((1, 4, 128), torch.nan), "from 0 to 1"),
    ],
)
def test_bad_rolls_are_refused(rolls, message):
    with pytest.raises(ht.TensionError, match=message):
        Tension()(rolls)


def test_the_papers_model_is_refused():
    with pytest.raises(ht.TensionError, match="listener or invariant, not paper"):
        Tension("paper")


def test_the_package_and_its_suggestions_import_no_torch():
    program = (
        "import sys, harmonic_tension as ht; ht.load('listener').suggest('C', [50]); print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in modules
    assert "torch" not in modules


def test_the_example_follows_its_targets():
    correlations = runpy.run_path(str(Path(__file__).parents[1] / "examples/follow_a_curve.py"))["main"]()
    assert len(correlations) == 20
    assert np.mean(correlations) >= 0.9
