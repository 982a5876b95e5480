"""Range checks on the plain numbers that the measures take."""

import math

from falsework.errors import InputError


def require_probability(field: str, value: float) -> None:
    """Refuse a value outside 0 to 1, or NaN."""
    if not 0 <= value <= 1:
        raise InputError(f"{field} is a probability and must lie between 0 and 1, not {value:g}")


def require_positive(field: str, value: float) -> None:
    """Refuse a value that is not finite and above 0."""
    if not 0 < value < math.inf:
        raise InputError(f"{field} must be a positive number, not {value:g}")


def require_non_negative(field: str, value: float) -> None:
    """Refuse a value that is not finite and at least 0."""
    if not 0 <= value < math.inf:
        raise InputError(f"{field} must be zero or a positive number, not {value:g}")
