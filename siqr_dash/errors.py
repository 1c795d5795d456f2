"""Errors whose messages are written for the user."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause."""


class ScenarioError(InputError):
    """A scenario that cannot be run. `field` is the one at fault, such as `parameters.beta`."""

    def __init__(self, field: str, problem: str = "") -> None:
        super().__init__(field, problem)
        self.field, self.problem = field, problem

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}" if self.problem else self.field


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
