"""Models with known answers: closed forms, or values from independent programs.

`FRONTS` lists selected fronts and `TRANSITIONS` pulled-to-pushed transitions. Each entry builds
its `.model` on first use. test_corpus_answers.py checks the answers without the front solver.
"""

from corpus_case import Case, TransitionCase
from corpus_mixed_type import MIXED_TYPE
from corpus_scalar import SCALARS
from corpus_systems import PARABOLIC
from corpus_transitions import TRANSITIONS

__all__ = ["FRONTS", "SCALARS", "SYSTEMS", "TRANSITIONS", "Case", "TransitionCase"]

SYSTEMS = PARABOLIC + MIXED_TYPE
FRONTS = SCALARS + SYSTEMS
