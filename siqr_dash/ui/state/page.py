"""What a page is: a state that is also its link, a Dash layout, and the callbacks that fill it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dash import Output

from ...engine.runtime.threads import Progress
from ...jobs.protocol import Json
from ...jobs.service import Job
from ..widgets.components import Live, Node
from .links import State

Outputs = dict[str, Any]  # by component id; what is left out stays as it is
Command = Callable[[State, str], State]


@dataclass(frozen=True)
class Visit:
    """A state, with what the browser holds beside it: a series that was read, and the handle of its file."""

    state: State
    attachment: Json | None = None
    upload: Json | None = None
    sketch: bool = True  # whether a preview should draw the main chart
    charts_only: bool = False  # whether a frame may leave out its verdicts, as it will stand in for other stops


@dataclass(frozen=True)
class Preview:
    outputs: Outputs
    then: str | None = None  # the task that finishes the picture
    also: str | None = None  # one that starts with it, for what need not hold the picture up


@dataclass(frozen=True)
class FollowUp:
    """From a task: a series for the browser to hold, and commands to carry out next."""

    attachment: Json
    commands: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Task:
    """A background job. It has either `compute`, which runs in a worker, or `coordinate`, on a server thread."""

    label: str
    outputs: tuple[Output, ...]
    work: Callable[[Visit], float]  # path-steps, refused if over the limit
    compute: Callable[[Visit, Progress], Outputs | FollowUp] | None = None
    coordinate: Callable[[Visit, Job], Outputs] | None = None
    outlasts_edits: bool = False
    can_wait: bool = False  # it holds up no picture, so however small it is, it gets only idle time
    reads_upload: bool = False  # `visit.upload` then has the file's `content`, in base64


@dataclass(eq=False)
class Page:
    """The server keeps nothing: each request brings the state that the browser shows, and the edits made to it."""

    path: str
    title: str
    normalise: Callable[[State], State]  # completes and checks a state, or raises ScenarioError
    layout: Callable[[State], Node]
    layout_keys: tuple[str, ...] = ()  # the layout is sent again when one of these changes
    controls: Callable[[State], Node] | None = None  # fills the slot "controls"
    control_keys: tuple[str, ...] = ()  # the controls are sent again when one of these changes, or any comes or goes
    commands: Mapping[str, Command] = field(default_factory=dict)  # what buttons do
    on_change: Mapping[str, Command] = field(default_factory=dict)  # for fields whose change does more than set them
    view_keys: tuple[str, ...] = ()  # a change to these keeps the picture until the new one is whole
    carries: Callable[[State], str] | None = None  # the part of the link that follows the reader to other pages
    takes_carried: bool = False
    uses_file: Callable[[State], bool] = lambda _: False  # whether requests bring the visitor's series
    in_menu: bool = True

    def __post_init__(self) -> None:
        self.preview_outputs: tuple[Output, ...] = ()
        self.previewer: Callable[[Visit], Preview] = lambda _: Preview({})
        self.tasks: dict[str, Task] = {}
        self.framer: Callable[[Visit], Sequence[Live]] = lambda _: ()
        self.has_frames: Callable[[State], bool] = lambda _: False

    @property
    def name(self) -> str:
        return self.path or "simulator"

    def preview(self, *outputs: Output) -> Callable[[Callable[[Visit], Preview]], Any]:
        """Declares the callback that answers every edit at once."""

        def declare(function: Callable[[Visit], Preview]) -> Any:
            self.preview_outputs, self.previewer = outputs, function
            return function

        return declare

    def task(
        self, name: str, *outputs: Output, work: Callable[[Visit], float], label: str = "Simulating", **options: bool
    ) -> Callable[[Callable[[Visit, Progress], Outputs | FollowUp]], Any]:
        """Declares a callback that a worker computes. A preview's `then` starts it, or a `task_button`."""

        def declare(function: Callable[[Visit, Progress], Outputs | FollowUp]) -> Any:
            self.tasks[name] = Task(label, outputs, work, function, None, **options)
            return function

        return declare

    def coordinated_task(
        self, name: str, *outputs: Output, work: Callable[[Visit], float], label: str, **options: bool
    ) -> Callable[[Callable[[Visit, Job], Outputs]], Any]:
        """As `task`, for one that needs no worker, or that shares its work out among them."""

        def declare(function: Callable[[Visit, Job], Outputs]) -> Any:
            self.tasks[name] = Task(label, outputs, work, None, function, **options)
            return function

        return declare

    def frame(self, when: Callable[[State], bool] = lambda _: True) -> Callable[[Callable[[Visit], Any]], Any]:
        """Declares what follows a slider as it moves. It is computed for each stop, so it should take milliseconds."""

        def declare(function: Callable[[Visit], Sequence[Live]]) -> Any:
            self.framer, self.has_frames = function, when
            return function

        return declare
