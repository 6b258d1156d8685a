"""A first guess from a simulated profile."""

from .._schemes.collocation.scheme import MeshState
from .ends import Ends
from .profile import Profile, on_mesh
from .relaxation import relax


def relaxed_profile(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    return relax(on_mesh(ends, profile)) if profile else None


def bare_profile(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    """Newton's method can bridge the kink of a narrow feature, where time steps stall."""
    return on_mesh(ends, profile) if profile and not ends.system.is_polynomial else None
