"""The exceptions of the package. Every message names the cause and, if there is one, the cure."""


class RecurseError(Exception):
    """The root of every exception that the package raises on purpose."""


class InputError(RecurseError, ValueError):
    """A surface, curve, kinematic point or option that makes no sense."""


class LimitError(RecurseError):
    """A request past one of the limits in `recurse.limits`."""


class PoleError(RecurseError, ZeroDivisionError):
    """A denominator vanishes."""


class ConvergenceError(RecurseError):
    """An integral diverges, lies on a threshold, or has no error bar that can be trusted."""


class MissingExtraError(RecurseError, ImportError):
    """An optional dependency is not installed."""

    def __init__(self, purpose: str, package: str, extra: str) -> None:
        self._arguments = purpose, package, extra
        super().__init__(
            f'{purpose} need {package}: run pip install ".[{extra}]" in the recurse checkout'
        )

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self._arguments
