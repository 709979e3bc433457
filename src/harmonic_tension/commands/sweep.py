"""What each job records, and the summary that ends a sweep."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig

from harmonic_tension.commands.config import claim_results
from harmonic_tension.commands.messages import exiting_on_errors, printable, tell
from harmonic_tension.commands.tables import aligned
from harmonic_tension.system.files.writing import write_text

RECORD = "metrics.json"

_TABLE = "summary.csv"
_FIGURES = ("summary.svg", "summary.png")


def record(folder: Path, settings: Mapping[str, Any], metrics: Mapping[str, float], labels: str) -> None:
    from harmonic_tension.training.tensorboard_logs import log_hyperparameters

    log_hyperparameters(folder / "tensorboard", {**settings, "labels": labels}, metrics)
    job = HydraConfig.get()
    fields = {
        "version": 1,
        "job": job.job.num if job.mode == RunMode.MULTIRUN else 0,
        "overrides": dict(override.lstrip("+").partition("=")[::2] for override in job.overrides.task),
        "labels": labels,
        "metrics": {name: value if math.isfinite(value) else None for name, value in metrics.items()},
    }
    write_text(folder / RECORD, json.dumps(fields, indent=2) + "\n")


class Summary(Callback):
    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        self.folder = Path(config.hydra.sweep.dir)
        with exiting_on_errors():  # Hydra would only warn of a callback's error, and go on
            claim_results(config, self.folder, (_TABLE, *_FIGURES))
        self.earlier = self._records()  # a folder may hold the jobs of a former sweep

    def on_multirun_end(self, config: DictConfig, **kwargs: Any) -> None:
        import pandas as pd

        from harmonic_tension.research.figures.saving import save_figure, save_frame
        from harmonic_tension.research.figures.sweep import draw_sweep

        jobs = pd.DataFrame(json.loads(path.read_bytes()) for path, _ in self._records() - self.earlier)
        jobs = jobs.sort_values("job", ignore_index=True)
        overrides = pd.DataFrame(list(jobs["overrides"]))
        metrics = pd.DataFrame(list(jobs["metrics"]), dtype=float)
        varied = overrides.loc[:, overrides.nunique() > 1]
        shown = {name: [printable(str(value)) for value in varied[name]] for name in varied}
        shown |= {
            name.removeprefix("auc_").replace("_over_", ">"): metrics[name].map("{:.3f}".format)
            for name in metrics
        }
        for name in varied:
            if (numbers := pd.to_numeric(varied[name], errors="coerce")).notna().all():
                varied[name] = numbers
        table = pd.concat([jobs["job"], varied, metrics, jobs["labels"]], axis=1)
        save_frame(table, self.folder / _TABLE)
        figure = draw_sweep(table, list(varied), list(metrics))
        save_figure(figure, *(self.folder / name for name in _FIGURES))
        tell("wrote", self.folder / "summary.{csv,svg,png}")
        print(f"\nA > B is an AUC. Cadences: {printable('; '.join(jobs['labels'].unique()))}.")
        print(aligned({name: list(cells) for name, cells in shown.items()}), end="")

    def _records(self) -> set[tuple[Path, int]]:
        return {(path, path.stat().st_mtime_ns) for path in self.folder.rglob(RECORD)}
