"""A first guess from a simulated profile."""

from dataclasses import replace

from .._dispersion.characteristics import wave_velocities
from .._schemes.collocation.scheme import MeshState
from .ends import Ends
from .profile import Profile, on_mesh
from .relaxation import relax


def exact_profile(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    return on_mesh(ends, profile) if profile and profile.exact else None


def relaxed_profile(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    return relax(on_mesh(ends, profile)) if profile else None


def bare_profile(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    """Time steps stall at the kink of a narrow feature, and overshoot the speed of waves."""
    if profile and len(wave_velocities(ends.edge)):
        # So may a simulated speed. The linear one is safe, and leads on to a pushed front too.
        speed = ends.linear.speed if ends.linear.case == "steady" else profile.speed
        return on_mesh(ends, replace(profile, speed=speed))
    return on_mesh(ends, profile) if profile and not ends.system.is_polynomial else None
