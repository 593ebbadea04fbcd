"""What the orders are to achieve."""

from dataclasses import dataclass

from scctrl.base.checks import check_number
from scctrl.base.errors import ParameterError


@dataclass(frozen=True)
class Aim:
    """Without a service level, that is the least cost."""

    service_level: float | None
    lost_sales: bool
    gain: float | None
    max_bullwhip: float | None

    def __post_init__(self) -> None:
        if self.service_level is not None:
            check_number("service_level", self.service_level, 0, 1, exclusive=True)
        if self.lost_sales not in (True, False):
            raise ParameterError(f"lost_sales must be true or false; got {self.lost_sales!r}.")
        if self.gain is not None and self.max_bullwhip is not None:
            raise ParameterError("Give gain or max_bullwhip, not both.")
        if self.gain is not None and not 0 < check_number("gain", self.gain) <= 1:
            raise ParameterError(f"gain must be above 0 and at most 1; got {self.gain:g}.")
        if self.max_bullwhip is not None:
            check_number("max_bullwhip", self.max_bullwhip, 0, exclusive=True)
