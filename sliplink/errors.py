"""The errors that sliplink raises on purpose."""


class SliplinkError(Exception):
    """A failure whose message names the cause. The command line exits with 1."""


class InputError(SliplinkError, ValueError):
    """Bad settings, arguments or input files. The command line exits with 2."""


class UnstableError(SliplinkError):
    """The dynamics went wrong, such as a broken bond. Fresh noise from a good state may pass."""
