"""The errors that users are meant to read."""


class EdpError(Exception):
    """A fault that the user can mend. The message names the cause and the fix."""


class InputError(EdpError, ValueError):
    """An argument or an input file is not valid, or is past a stated limit."""


class CatalogError(EdpError):
    """A catalog file is missing, locked, damaged or lacks what was asked for."""


class DatasetError(EdpError):
    """A dataset cannot be written, downloaded or trusted."""
