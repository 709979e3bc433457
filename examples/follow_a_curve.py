"""Moves piano rolls toward target curves by gradient descent, then rounds them to notes and scores those."""

import numpy as np
import torch
from torch.nn import functional

import harmonic_tension as ht
from harmonic_tension.nn import Tension

TARGETS = 20
STEPS = 16  # chords in each
ROUNDS = 300
LOWEST = 48  # of the keys that are used
KEYS = 24
VOICES = 4


def main() -> list[float]:
    torch.manual_seed(0)
    knots = 1.4 * torch.rand(TARGETS, 1, 6) - 0.7  # about the 15th to the 88th percentile
    targets = functional.interpolate(knots, STEPS - 1, mode="linear", align_corners=True)[:, 0]
    layer = Tension("listener")

    def losses(voices: torch.Tensor) -> torch.Tensor:
        rolls = functional.pad(1 - (1 - voices).prod(2), (LOWEST, 128 - LOWEST - KEYS))
        return (layer(rolls)[:, 1:] - targets).square().mean(1)  # the first chord has no tension

    logits = torch.randn(TARGETS, STEPS, VOICES, KEYS, requires_grad=True)  # each voice chooses a key
    optimiser = torch.optim.Adam([logits], lr=0.1, betas=(0.9, 0.9))
    best = logits.argmax(-1)
    least = torch.full([TARGETS], torch.inf)
    for done, sharpness in enumerate(torch.linspace(1, 6, ROUNDS)):
        # The noise keeps a voice from settling between two keys, where rounding would spoil it.
        noisy = sharpness * logits + torch.randn_like(logits)
        optimiser.zero_grad()
        losses(noisy.softmax(-1)).sum().backward()
        optimiser.step()
        if done >= ROUNDS // 2:  # keep each roll's best rounding
            keys = noisy.argmax(-1)
            rounded = losses(functional.one_hot(keys, KEYS).float())
            is_better = rounded < least
            best[is_better] = keys[is_better]
            least = rounded.minimum(least)

    model = ht.load("listener")
    curves = [model.score_chords(chords.tolist()) for chords in LOWEST + best]
    found = [
        np.corrcoef(curve.tension[1:], target)[0, 1] for curve, target in zip(curves, targets, strict=True)
    ]
    print(*curves[0].chord)
    print(f"r over {TARGETS} random targets: mean {np.mean(found):.3f}, least {min(found):.3f}")
    return found


if __name__ == "__main__":
    main()
