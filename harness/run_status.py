"""How a long run says where it has got to, before it is over."""

import math
from datetime import timedelta
from typing import NamedTuple

_FIRST_LINE = 2.0
_LONGEST_GAP = 60.0
_GAP_AS_SHARE_OF_ELAPSED = 0.2


class RunStatus(NamedTuple):
    seconds: float
    """On the wall's clock, since the run began."""
    iterations: int | None
    calls: int
    lowest: float
    gnorm: float

    def __str__(self) -> str:
        """It leaves out what is not known."""
        parts = [
            str(timedelta(seconds=round(self.seconds))),
            "" if self.iterations is None else f"iteration {self.iterations:,}",
            f"{self.calls:,} call{'s' * (self.calls != 1)}",
            f"best f {self.lowest:.8g}" if math.isfinite(self.lowest) else "",
            f"gnorm {self.gnorm:.2g}" if math.isfinite(self.gnorm) else "",
        ]
        return ", ".join(filter(None, parts))


def next_line_after(seconds: float) -> float:
    """When a log is due its next line, if the last was written this far into a run.

    A short run writes none. The gaps grow from 2 s to a minute, so that a night's run does not flood the log.
    """
    return seconds + min(max(_FIRST_LINE, _GAP_AS_SHARE_OF_ELAPSED * seconds), _LONGEST_GAP)
