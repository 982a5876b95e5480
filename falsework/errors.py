"""The errors that users are meant to read."""


class InputError(ValueError):
    """Bad input. The message names the file, the field and the mend; the command exits with status 2."""


class MechanismError(InputError):
    """The structure can move without straining anything."""


class SolverError(RuntimeError):
    """An iteration or a search gave up; the command exits with status 3."""
