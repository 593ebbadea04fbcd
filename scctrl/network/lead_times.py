"""A lead time that is fixed, or drawn for each order."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scctrl.base.checks import check_lead_time, check_number
from scctrl.base.errors import ParameterError
from scctrl.base.frozen import FrozenDict

LeadTime = int | Mapping[int, float]


@dataclass(frozen=True)
class LeadTimes:
    """The chance of each lead time, shortest first."""

    chances: Mapping[int, float]

    @classmethod
    def of(cls, lead_time: LeadTime) -> "LeadTimes":
        return cls(lead_time if isinstance(lead_time, Mapping) else {lead_time: 1})

    @property
    def is_random(self) -> bool:
        return len(self.chances) > 1

    @property
    def shortest(self) -> int:
        return min(self.chances)

    @property
    def longest(self) -> int:
        return max(self.chances)

    @property
    def mean(self) -> Any:
        """A whole number, where the lead time is fixed."""
        return sum(periods * chance for periods, chance in self.chances.items())

    @property
    def planned(self) -> int:
        """What a linear rule is told: the nearest whole number to the mean."""
        return int(self.mean + 0.5)

    def at_least(self, periods: int) -> float:
        return sum(chance for each, chance in self.chances.items() if each >= periods)


def checked_chances(given: Mapping[Any, Any]) -> LeadTime:
    chances: dict[int, float] = {}
    for key, chance in given.items():
        from_a_file = isinstance(key, str) and key.isdecimal()
        periods = check_lead_time(int(key) if from_a_file else key)
        if check_number(f"The chance of lead_time {periods}", chance, 0, 1):
            chances[periods] = chances.get(periods, 0.0) + float(chance)
    if abs(sum(chances.values()) - 1) > 1e-9:
        raise ParameterError(
            f"The chances in lead_time must sum to 1; got {sum(chances.values()):.10g}."
        )
    return FrozenDict(sorted(chances.items())) if len(chances) > 1 else min(chances)
