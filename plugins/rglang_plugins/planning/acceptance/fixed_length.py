"""What a demonstration in time and a demonstration in trials have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from rglang.api import Axis, Block, Figure, InputError, Mark, Table
from rglang.growth import listing

_OPTIONS = 6


@dataclass
class FixedLengthTest(ABC):
    """A test that passes if its failures do not exceed an allowed number.

    The fields hold the settings as the plan gives them.

    `solve` works out the one quantity that is left out, and sets `mtbf` and `allowed_failures`.
    """

    block: Block
    confidence: float
    given_mtbf: float | None
    given_failures: int | None
    design_mtbf: float | None
    producer_risk: float | None

    length_setting: ClassVar[str]

    def solve(self) -> None:
        quantities = self._given_quantities()
        quantities |= {"allowed_failures": self.producer_risk or self.given_failures}
        absent = [f"'{name}'" for name, value in quantities.items() if value is None]
        if len(absent) > 1:
            raise InputError(
                f"{listing(absent)} are left out, and only one of them can be solved",
                f"Add {['one', 'two', 'three'][len(absent) - 2]} of them.",
            )
        self.is_fully_given = not absent and self.given_failures is not None
        self.mtbf, self.allowed_failures = self._solve_mtbf_and_failures()

    @abstractmethod
    def _given_quantities(self) -> dict[str, float | None]:
        """The requirement and the size of the test, by the names of their settings."""

    @abstractmethod
    def _solve_mtbf_and_failures(self) -> tuple[float, int]:
        """Size the test, and return the MTBF that it shows and the failures that it allows."""

    @abstractmethod
    def chance_of_passing(self, mtbf: Any) -> Any:
        """The chance of passing for an MTBF in the test, or for each of an array."""

    @abstractmethod
    def chance_of_failing(self, mtbf: float) -> float:
        """Return 1 − `chance_of_passing`, computed so that it is accurate even when tiny."""

    @abstractmethod
    def mtbf_to_pass(self, probability: float) -> float:
        """The inverse of `chance_of_passing`."""

    @abstractmethod
    def instruction(self) -> str:
        """The test in words, such as 'Test 4 systems for 535 h each'."""

    @abstractmethod
    def options_table(self) -> Table:
        """Other tests that show the same requirement with the same confidence."""

    @abstractmethod
    def _options_drawn(self) -> tuple[Axis, list[Mark]]:
        """Return the vertical axis and the marks for the figure of alternative tests."""

    def options_figure(self) -> Figure:
        x_axis = Axis("Allowed failures", linear=True, from_zero=False, whole=True)
        subtitle = f"With {self.block.show_share(self.confidence)} confidence"
        title = "Tests that show the requirement"
        return Figure(title, x_axis, *self._options_drawn(), subtitle=subtitle)

    def _nearby_failures(self) -> list[int]:
        """Return the allowed failure counts of the alternative tests, around this test's own."""
        first = max(self.allowed_failures - _OPTIONS // 2, 0)
        return list(range(first, first + _OPTIONS))
