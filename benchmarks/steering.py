"""The torch layer's cost beside scoring with the library, and how well suggestions follow random targets."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import TENSION, arguments, race, watch

import harmonic_tension as ht
from harmonic_tension.music.chords.types import units_of_types
from harmonic_tension.tension.curve import rows_of
from harmonic_tension.tension.model import scorer_of
from harmonic_tension.training.corpus.styles import chorales, chord_lists, held_out_tenth

LAYER = """
import sys, time, torch, harmonic_tension as ht
from harmonic_tension.nn import Tension
layer, model, times = Tension(sys.argv[1]), ht.load(sys.argv[1]), []
rolls = (torch.rand(32, 256, 128) ** 30).requires_grad_()
for _ in range(6):
    started = time.perf_counter()
    layer(rolls)[:, 1:].square().mean().backward()
    times.append(time.perf_counter() - started)
pieces, started = rolls.topk(4).indices.tolist(), time.perf_counter()
for chords in pieces:
    model.score_chords(chords)
library = time.perf_counter() - started
with open(sys.argv[2], "w") as out:
    out.write(f"{sorted(times)[3]:.2f} s forward and backward (the library, forward: {library:.2f} s)")
"""
PADDED = """
import sys, torch
from harmonic_tension.nn import Tension
rolls = torch.zeros(2, 4000, 128).scatter_(2, torch.randint(40, 80, (2, 4000, 4)), 1.0)
rolls[1, int(sys.argv[1]) :] = 0
Tension("listener")(rolls.requires_grad_()).nan_to_num().square().mean().backward()
"""
CHORDS = 8
TRIALS = 60


def main() -> None:
    options = arguments(__doc__)
    model = ht.load("listener")
    with tempfile.NamedTemporaryFile("r") as result:
        for name in ("listener", "invariant"):
            _, megabytes = watch([sys.executable, "-c", LAYER, name, result.name])
            print(f"32 x 256 steps, {name}: {Path(result.name).read_text()}, {megabytes:.0f} MB in all")

    for steps in (4000, 50):
        _, megabytes = watch([sys.executable, "-c", PADDED, str(steps)])
        print(f"2 x 4000 steps, listener, with {steps} chords in the second row: {megabytes:.0f} MB in all")

    command = [TENSION, "suggest", "C Am", "--target", "40,70,90,15,30,60,80,10"]
    (seconds,) = race(
        {"": partial(subprocess.run, command, capture_output=True, check=True)}, options.repeats
    ).values()
    print(f"{CHORDS} suggested chords, as a whole process: {seconds:.2f} s")

    def surprise(curve: ht.Curve) -> float:
        return scorer_of(model).terms([rows_of(curve).units])[0][0][2:, 1].mean()

    random = np.random.default_rng(0)
    print(f"\nThe {CHORDS} chords after the first two of a held-out piece, in nats a chord")
    for pieces in (chorales(), *chord_lists(options.data_root)):
        held_out = [piece for piece, is_held in zip(pieces, held_out_tenth(pieces), strict=True) if is_held]
        real, suggested, misses = [], [], []
        for piece in [piece for piece in held_out if len(piece.changes) >= 2 + CHORDS][: TRIALS // 3]:
            chords, target = (
                units_of_types(piece.changes[: 2 + CHORDS]).pitches,
                random.uniform(10, 90, CHORDS),
            )
            (answer,) = model.suggest(chords[:2], target)
            real.append(surprise(model.score_chords(chords)))
            suggested.append(surprise(answer))
            misses.append(abs(answer.percentile[2:] - target).mean())
        shown = f"real {np.mean(real):.2f}, suggested {np.mean(suggested):.2f}"
        print(f"{pieces[0].style:10}{shown}; mean miss {np.mean(misses):.1f} percentiles")


if __name__ == "__main__":
    main()
