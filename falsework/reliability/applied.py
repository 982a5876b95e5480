"""The load that a structure meets in use, as a load factor."""

from typing import Any

from falsework.errors import InputError
from falsework.model.actions import UNIT_PRESSURE
from falsework.model.tower import Tower
from falsework.model.units import convert
from falsework.model.variable import Array, Variable
from falsework.reading.files import Model
from falsework.reliability import defaults

Load = float | str  # as a user gives it
AppliedLoad = Variable | float  # as a load factor
_MOST_PRESSURE = 1.0  # N/mm²: 40 m of concrete, so a larger bare number was meant in kN/m²


def pressure_leads(model: Model) -> bool:
    return isinstance(model, Tower) and model.pressure_leads


def load_factor_of(model: Model, load: Load, field: str) -> float:
    """The load factor for a user's load: a pressure where the deck pressure leads, and otherwise the factor itself."""
    try:
        value = convert(load, "N/mm2" if pressure_leads(model) else "")
    except ValueError as error:
        raise InputError(f"{field}: {error}") from None
    if value < 0:
        raise InputError(f"{field}: should not be negative (got {load})")
    if not pressure_leads(model):
        return value
    if value > _MOST_PRESSURE:
        raise InputError(f'{field}: bare numbers are in N/mm², so {value:g} is far too much; write "{value:g} kN/m2"')
    return float(f"{value / UNIT_PRESSURE:.12g}")


def split_limit(model: Model) -> tuple[Model, float | None]:
    """The model loaded without limit, and the load factor at which it would have been held."""
    limit = model.to_frame().analysis.max_load_factor
    update: dict[str, Any] = {"analysis": model.analysis.model_copy(update={"max_load_factor": None})}
    if isinstance(model, Tower):
        update["loads"] = model.loads.model_copy(update={"max_pressure": None})
    return model.model_copy(update=update), limit


def applied_load(model: Model, load: Load | None = None, cov: float | None = None) -> AppliedLoad | None:
    """The load factor in use: `load` if given, or else the model's `random.load_factor`, or else its limit."""
    check_load_cov(cov)
    if load is None and model.random and model.random.load_factor:
        if cov is not None:
            raise InputError("load_cov: the model's random.load_factor has a scatter of its own; give --load too")
        return model.random.load_factor
    mean = split_limit(model)[1] if load is None else load_factor_of(model, load, "load")
    if mean is None and cov is not None:
        raise InputError("load_cov: it is the scatter of the load; give --load too")
    if not mean or cov == 0:
        return mean
    source = "user" if cov else "mean by the user; scatter assumed"
    return Variable(distribution="lognormal", mean=mean, cov=cov or defaults.LOAD_COV, provenance=source)


def check_load_cov(cov: float | None) -> None:
    if cov is not None and not 0 <= cov <= 2:
        raise InputError(f"load_cov: should be a share from 0 to 2, such as 0.1 (got {cov})")


def load_data(load: AppliedLoad | None) -> dict[str, Any] | None:
    """The load, fit for JSON."""
    if isinstance(load, Variable):
        return load.model_dump(mode="json", exclude_none=True)
    return None if load is None else {"distribution": "fixed", "mean": load}


def exceedance(load: AppliedLoad, values: Array) -> Array:
    """The probability that the load reaches each value."""
    return load.sf(values) if isinstance(load, Variable) else (load >= values).astype(float)
