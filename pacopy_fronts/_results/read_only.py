"""Arrays that a result hands out, and that must not change under it."""

from typing import Any

import numpy as np


def _locked(value: Any) -> Any:
    """Views, so that the arrays from which a result was made stay as they were."""
    if isinstance(value, dict):
        return {key: _locked(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value


class ReadOnly:
    """A frozen dataclass whose arrays are read-only, in its copies and pickles too."""

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_locked(state))
