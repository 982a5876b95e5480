"""The `random` table of a tower or frame: which of its values are random, and how."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from falsework.model.actions import as_list
from falsework.model.base import ANY_CASE, Name, Table, suggestion
from falsework.model.joints import Law
from falsework.model.merge import Data, value_at
from falsework.model.units import Ratio
from falsework.model.variable import Variable

Coefficient = Annotated[Ratio, Field(gt=-1, lt=1)]
VariableSet = Annotated[Literal["defaults", "legs"], ANY_CASE]
MODEL_ERROR = "model_error"
EVERY_LEG = "legs.*."
_LEG_VALUES = ("lean_x", "lean_y", "eccentricity_x", "eccentricity_y", "top_jack", "base_jack")


class RandomInput(Variable, Table):
    """A distribution, and the values of the model that it drives. Its numbers are in N, mm, s and rad."""

    keys: Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(as_list)]
    """One dotted key, or several that take the same draw."""
    apply: Annotated[Literal["value", "factor", "offset"], ANY_CASE] = "value"
    """The draw replaces the model's value, multiplies it, or is added to it."""
    per: Annotated[Literal["model", "part"], ANY_CASE] = "model"
    """One draw for the whole model, or one for each part that the keys concern."""
    part_correlation: Annotated[Ratio, Field(ge=0, lt=1)] = 0.0
    """Between the draws of any two parts."""

    @property
    def variable(self) -> Variable:
        return Variable(**{name: getattr(self, name) for name in Variable.model_fields})

    @model_validator(mode="after")
    def _correlates_parts_only(self) -> Self:
        if self.part_correlation and self.per != "part":
            raise ValueError('part_correlation needs per = "part"')
        return self


class Random(Table):
    variables: dict[Name, RandomInput] = Field(default_factory=dict)
    include: Annotated[tuple[VariableSet, ...], BeforeValidator(as_list)] | None = None
    """A tower's built-in sets of variables, to use beside its own. By default, "defaults" if it has none of its own."""
    model_error: Variable | None = None
    """The real strength over the computed one: a factor on each run's strength, independent of the rest."""
    correlation: tuple[tuple[Name, Name, Coefficient], ...] = ()
    """Two variables and their Pearson coefficient; the other pairs are independent."""
    load_factor: Variable | None = None
    """The load factor that the structure meets in use (a tower's pressure in kN/m²), independent of the rest."""

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        if self.model_error and MODEL_ERROR in self.variables:
            raise ValueError(
                f"variables.{MODEL_ERROR}: random.{MODEL_ERROR} has that name already; rename the variable"
            )
        # A name of an included set is checked once that set has been read.
        for first, second, _ in () if self.include else self.correlation:
            for name in (first, second):
                if name not in self.variables:
                    raise ValueError(f"correlation: '{name}' is not a variable; {suggestion(name, self.variables)}")
        pairs = [frozenset(row[:2]) for row in self.correlation]
        if len(set(pairs)) < len(pairs) or any(len(pair) < 2 for pair in pairs):
            raise ValueError("correlation: list each pair of two different variables once")
        return self

    def check_keys(self, model: Table) -> None:
        """Raise a validation error unless every key names a number of `model`, and has one variable."""
        data, seen = model.model_dump(exclude={"random"}), set()
        if self.include and "legs" not in data:
            raise ValueError("random.include: the built-in variables are a tower's; give a frame its own")
        for name, variable in self.variables.items():
            for key in variable.keys:
                if "legs" in data and (value := of_every_leg(key)) is not None:
                    if value not in _LEG_VALUES:
                        raise ValueError(f"random.variables.{name}.keys: {key}: {suggestion(value, _LEG_VALUES)}")
                elif number_at(data, key) is None:
                    raise ValueError(f"random.variables.{name}.keys: {_mend(data, key)}")
                if key.lower() in seen:
                    raise ValueError(f"random.variables.{name}.keys: {key} is random already; give it one variable")
                seen.add(key.lower())


def of_every_leg(key: str) -> str | None:
    """The NAME in a key `legs.*.NAME`."""
    return key.lower().removeprefix(EVERY_LEG) if key.lower().startswith(EVERY_LEG) else None


def number_at(data: Data, key: str) -> float | None:
    """The quantity at a dotted key. A law given by points has a stiffness and a strength too: those of its first."""
    value, name = value_at(data, key), key.rpartition(".")[2].lower()
    if law := law_by_points(data, key):
        value = law.first_slope if name == "stiffness" else law.curve[0][1]
    return value if isinstance(value, float) else None


def law_by_points(data: Data, key: str) -> Law | None:
    """The law whose stiffness or strength `key` names, if it is given by points."""
    path, _, name = key.rpartition(".")
    if path and name.lower() in ("stiffness", "strength") and (points := value_at(data, f"{path}.points")):
        return Law(points=points, negative=value_at(data, f"{path}.negative"))
    return None


def _mend(data: Data, key: str) -> str:
    path = key.split(".")
    for depth in reversed(range(len(path))):
        table = value_at(data, ".".join(path[:depth])) if depth else data
        if isinstance(table, dict) and path[depth] not in table:
            return f"the model has no {key}; for '{path[depth]}', {suggestion(path[depth], table)}"
        if table is not None:
            break
    return f"{key} is not a quantity with a value in this model; give it one, or name another key"
