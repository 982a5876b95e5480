"""Which of a model's parts rest on values that no source supports."""

from falsework.reading.files import Model

_PART_TABLES = ("materials", "sections", "joints")
_UNSOURCED = ("assumed", "calibrated", "inferred")
# What decides only the course of a collapse, and not the load at which it starts.
_AFTER_THE_PEAK = ("eps_u", "hardening")


def assumed_parts(model: Model) -> list[str]:
    """Names such as "jack", "hook" or "baseplate", in the order of the model's tables."""
    paths = [key.lower().split(".") for key, entry in model.provenance.items() if entry.source in _UNSOURCED]
    paths = [path for path in paths if path[-1] not in _AFTER_THE_PEAK]
    parts = [[table, name] for table in _PART_TABLES for name in getattr(model, table)]
    parts += [["baseplate"]] * (model.kind == "tower")
    found = (
        part[-1]
        for part in parts
        if any(all(word == own.lower() for word, own in zip(path, part, strict=False)) for path in paths)
    )
    return list(dict.fromkeys(found))


def assumed_notice(parts: list[str]) -> str:
    """The sentence that stands beside a verdict; empty if no part is assumed."""
    if not parts:
        return ""
    return (
        f"This rests on ASSUMED parts ({', '.join(parts)}). Real ones can be far weaker: "
        "put in your system's values before you rely on it."
    )
