import copy
import runpy
import subprocess
import sys

import numpy as np
import pytest
import torch
from devices import OneDevice, assert_keeps_to_its_device
from paths import RELEASED, ROOT
from scores import progression
from torch.utils._python_dispatch import TorchDispatchMode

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
    layer, rolls = Tension(kind), torch.stack([roll_of(chords) for chords in pieces])
    found, parts = layer(rolls), layer(rolls, parts=True)
    for at, chords in enumerate(pieces):
        curve, sounds = ht.load(kind).score_chords([chord for chord in chords if chord]), rolls[at].any(1)
        np.testing.assert_allclose(found[at][sounds], curve.tension, atol=1e-4)
        assert found[at][~sounds].isnan().all()
        assert list(parts) == list(curve.parts)
        for name, values in curve.parts.items():
            np.testing.assert_allclose(parts[name][at][sounds], values, atol=1e-4)


def test_the_gradients_are_right(kind):
    layer = Tension(kind).double()
    rolls = soft_rolls(2, 7).requires_grad_()
    assert torch.autograd.gradcheck(lambda given: layer(given)[:, 1:], rolls, atol=1e-6, fast_mode=True)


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


def test_it_follows_its_dtype(kind):
    roll = roll_of(progression(2, 2))[None]
    exact = Tension(kind)(roll.bool())
    for dtype in (torch.float64, torch.bfloat16):
        found = Tension(kind).to(dtype)(roll.to(dtype))
        assert found.dtype == dtype
        np.testing.assert_allclose(found.float(), exact, atol=0.05)


@pytest.mark.parametrize("dtype", [torch.float64, torch.bfloat16])
def test_it_follows_the_default_dtype(kind, dtype):
    roll = roll_of(progression(2, 2))[None]
    expected = Tension(kind)(roll)
    torch.set_default_dtype(dtype)
    try:
        found = Tension(kind)(roll)
    finally:
        torch.set_default_dtype(torch.float32)
    assert found.dtype == dtype
    np.testing.assert_allclose(found.float(), expected, atol=1e-5 if dtype == torch.float64 else 0.05)


def test_every_operation_keeps_to_the_layers_device(kind):
    layer = Tension(kind)

    def forward_and_backward(moved):
        rolls = torch.zeros(2, 5, 128, device="meta", requires_grad=True)
        moved(rolls).sum().backward()

    tensors = assert_keeps_to_its_device(lambda: copy.deepcopy(layer), forward_and_backward)
    assert tensors == len(layer.state_dict())


def test_a_long_reach_keeps_to_the_layers_device_too(kind):
    with OneDevice():
        rolls = torch.zeros(1, 130, 128, device="meta", requires_grad=True)
        Tension(kind).to("meta")(rolls).sum().backward()
    assert rolls.grad.is_meta


@pytest.mark.parametrize("is_old", [False, True], ids=["new", "released"])
@pytest.mark.parametrize("way", ["to_empty", "assign"])
def test_a_state_dict_fills_an_empty_layer(kind, way, is_old):
    path = RELEASED / f"{kind}-2.npz"
    whole = Tension(path)
    state = torch.load(RELEASED / f"layer-{kind}-2.pt", weights_only=True) if is_old else whole.state_dict()
    with torch.device("meta"):
        holder = torch.nn.Sequential(Tension(path))
    if way == "to_empty":
        holder.to_empty(device="cpu")
        for tensor in (*holder.parameters(), *holder.buffers()):
            tensor.zero_()  # which is what fresh memory may hold, where it might also hold the right values
    holder.load_state_dict({f"0.{name}": tensor for name, tensor in state.items()}, assign=way == "assign")
    chords = progression(3, 3)
    expected = ht.load(path).score_chords(chords).tension
    np.testing.assert_allclose(holder(roll_of(chords)[None])[0], expected, atol=1e-4)


def test_a_state_dict_brings_the_shapes_that_its_weights_are_for():
    layer, roll = Tension(), roll_of(progression(3, 3))[None]
    other = Tension()
    other.parts.network.shapes += 2
    layer.load_state_dict(other.state_dict())
    torch.testing.assert_close(layer(roll), other(roll), equal_nan=True)


def test_torch_func_gives_autograds_gradients(kind):
    layer = Tension(kind).double()
    rolls = soft_rolls(1, 140)  # long enough for blocks that are worked out again

    def loss(given):
        return layer(given)[:, 1:].square().mean()

    varied = rolls.clone().requires_grad_()
    (expected,) = torch.autograd.grad(loss(varied), varied)
    for transform in (torch.func.grad, torch.func.jacrev):
        torch.testing.assert_close(transform(loss)(rolls), expected)


def test_the_gradients_over_a_long_reach_are_right(kind):
    layer = Tension(kind).double()
    rolls = soft_rolls(2, 150)
    rolls[1, 20:90] = 0
    sounds = rolls.any(2, keepdim=True)
    direction = torch.randn(rolls.shape, generator=torch.Generator().manual_seed(0)).double() * sounds

    def loss(step):
        return layer(rolls + step * direction).nan_to_num().square().sum()

    assert torch.autograd.gradcheck(loss, torch.zeros(()).double().requires_grad_(), eps=1e-8, rtol=1e-3)


class Elements(TorchDispatchMode):
    """Counts the numbers in every matrix product's operands, as a measure of work that is not a time."""

    count = 0

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        if operation.overloadpacket is torch.ops.aten.bmm:
            self.count += args[0].numel() + args[1].numel()
        return operation(*args, **(kwargs or {}))


def costs(layer, rolls):
    """The bytes kept for the backward pass, and the work of the forward one."""
    kept = {}

    def keep(tensor):
        kept[tensor.untyped_storage().data_ptr()] = tensor.untyped_storage().nbytes()
        return tensor

    with Elements() as work, torch.autograd.graph.saved_tensors_hooks(keep, lambda tensor: tensor):
        tension = layer(rolls.clone().requires_grad_())
    assert tension.requires_grad
    return np.array([sum(kept.values()), work.count])


def test_padding_costs_no_more_than_chords(kind):
    layer = Tension(kind)
    full = torch.stack([roll_of(progression(seed, 100)) for seed in (0, 1)])
    most_kept, most_work = 1.1 * costs(layer, full)
    for silent in (slice(50, None), slice(None, -50), slice(25, -25)):
        padded = full.clone()
        padded[1, silent] = 0
        assert (costs(layer, padded) < [most_kept, most_work]).all()
    faint = full.clone()
    faint[1, 50:] = 1e-5  # these steps count a little, so they are more work
    assert costs(layer, faint)[0] < most_kept


def test_rows_give_what_they_give_alone_however_they_are_padded(kind):
    layer, chords = Tension(kind), roll_of(progression(4, 20))
    rolls = torch.zeros(4, 400, 128)  # the last stays silent
    for row, places in zip(rolls, (slice(160), slice(240, 400), slice(0, 320, 2)), strict=False):
        row[places] = chords
    found = layer(rolls)
    for row, tension in zip(rolls[:3], found, strict=False):
        np.testing.assert_allclose(tension[row.any(1)], layer(chords[None])[0], atol=1e-5)
    assert found[3].isnan().all()
    assert layer(rolls[3:]).isnan().all()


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
    with pytest.raises(ht.TensionError, match=r"theorist looks ahead.*the layer cannot do; use listener"):
        Tension("theorist")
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
    correlations = runpy.run_path(str(ROOT / "examples/follow_a_curve.py"))["main"]()
    assert len(correlations) == 20
    assert np.mean(correlations) >= 0.9
