"""The errors that sliplink raises on purpose."""


class SliplinkError(Exception):
    """A failure whose message names the cause. The command line exits with 1."""


class InputError(SliplinkError, ValueError):
    """Bad settings, arguments or input files. The command line exits with 2."""


class UnstableError(SliplinkError):
    """The dynamics went wrong, such as a broken bond. Fresh noise from a good state may pass."""


class ReplicaError(SliplinkError):
    """Some replicas failed. The others ran on, and all that was simulated is in the folder."""


class StoppedError(SliplinkError):
    """A signal stopped the work at a checkpoint, from which it resumes. The exit code is 3."""
