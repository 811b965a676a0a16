from collections.abc import Callable
from threading import Event
from typing import final

@final
class Budget:
    work: float
    limit: float
    steps: int
    timed_out: bool
    called_off: bool
    stopped: bool
    def __init__(
        self,
        seconds: float = ...,
        callback: Callable[[int, float, float], object] | None = None,
        interrupt: Event | None = None,
    ) -> None: ...
    def history(self) -> list[tuple[int, float, float]]: ...
    def aside(self) -> Budget: ...
    def charge(self, work: float) -> float: ...
