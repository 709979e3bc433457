"""The credit that every export carries, by which it is later recognised as ours."""

from harmonic_tension.music.analysis.result import MODEL_LABELLED, Analysis

_FOR_OURS = f"{MODEL_LABELLED} by harmonic-tension"
_AFTER_THEIRS = ", written out by harmonic-tension"


def credit_of(analysis: Analysis) -> str:
    """Whose an export's labels are, on one line."""
    if analysis.credit == MODEL_LABELLED:
        return _FOR_OURS
    return " ".join(analysis.credit.split()) + _AFTER_THEIRS


def has_credit(text: str) -> bool:
    return _FOR_OURS in text or _AFTER_THEIRS in text
