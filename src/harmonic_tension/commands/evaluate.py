"""`evaluate.py` and `tension evaluate`."""

import logging
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from harmonic_tension.commands.config import Setup, claim_results, flattened, path_in
from harmonic_tension.commands.launch import log_warning
from harmonic_tension.commands.messages import printable, reporting_warnings
from harmonic_tension.commands.sweep import RECORD, record
from harmonic_tension.commands.tables import aligned
from harmonic_tension.errors import TensionError
from harmonic_tension.research.cadence_labels.dcml import sonata_cadences
from harmonic_tension.research.cadence_labels.found import found_cadences
from harmonic_tension.research.cadence_labels.haydn import annotated_quartets, haydn_cadences
from harmonic_tension.research.cadence_labels.labels import Cadences
from harmonic_tension.research.cadence_labels.rules import rule_cadences
from harmonic_tension.research.cadence_labels.table import table_cadences
from harmonic_tension.research.experiments.cross_validation import cross_validate
from harmonic_tension.system.settings import check_choice, check_whole
from harmonic_tension.training.corpus.collections import paper
from harmonic_tension.training.corpus.pieces import Corpus

log = logging.getLogger(__name__)


def run(config: DictConfig) -> None:
    setup = Setup.of(config)
    hydra = HydraConfig.get()
    check_choice("cadences.name", config.cadences.name, ("haydn", "mozart_sonatas", "csv", "rules", "found"))
    if config.cadences.name == "csv" and config.cadences.path is None:
        raise TensionError("cadences=csv needs cadences.path=FILE")
    if config.get("callbacks"):
        raise TensionError("callbacks are for train.py: here they would watch the folds that are tested")
    workers = config.workers
    if workers is not None:
        check_whole("workers", workers, 1, 1024)
    elif "joblib" in hydra.launcher._target_:
        workers = 1  # the sweep's jobs already fill the cores
    folder = Path(hydra.runtime.output_dir)

    with reporting_warnings(log_warning) as notes:
        corpus = setup.read_corpus()
        cadences = _cadences(config, corpus, setup.root)
        # The built-in labels all use the same folds, so that changing them trains nothing.
        annotated = cadences.annotated if config.cadences.get("path") else annotated_quartets(corpus)

        # statsmodels and matplotlib take seconds to import, which bad input should not wait for.
        from harmonic_tension.research import evaluation_report
        from harmonic_tension.research.experiments.evaluation import evaluate

        claim_results(config, folder, (RECORD, *evaluation_report.FILES))
        folds = cross_validate(corpus.pieces, setup.recipe, setup.formula, setup.folds, annotated, workers)
        evaluation = evaluate(corpus, cadences, folds, setup.analysis)
        evaluation_report.write_evaluation(
            evaluation, folder, setup.analysis.alpha, OmegaConf.to_yaml(config, resolve=True), notes
        )
        record(folder, flattened(config), evaluation.metrics, evaluation.labels)
    log.info(f"wrote {folder / 'report.html'}")
    print(f"\n{printable(evaluation.summary)}\nCadences: {printable(evaluation.labels)}.")
    print(f"Each row is a hypothesis's weakest comparison, tested at p < {setup.analysis.alpha}.\n")
    verdicts = evaluation.pooled["hypotheses"][evaluation_report.VERDICT_COLUMNS]
    print(aligned(evaluation_report.readable(verdicts)), end="", flush=True)


def _cadences(config: DictConfig, corpus: Corpus, root: Path | None) -> Cadences:
    if path := path_in(config.cadences, "path"):
        return table_cadences(path, corpus)
    match config.cadences.name:
        case "haydn":
            return haydn_cadences(corpus if config.data.name == "paper" else paper(root), root)
        case "mozart_sonatas":
            return sonata_cadences(root)
        case "found":
            return found_cadences(corpus)
        case _:
            return rule_cadences(corpus)
