"""What the caller's values said about themselves, kept so that a grid can say it again."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._storage import stored


@stored("Description")
@dataclass(frozen=True, eq=False)
class Description:
    """``labels`` holds the name of each leading axis, and its values or None."""

    labels: dict[Hashable, Any] = field(default_factory=dict)
    unit: str | None = None

    def picked(self, index: tuple[int | slice, ...]) -> "Description":
        """Describe a part of the stack."""
        whole = index + (slice(None),) * len(self.labels)
        return Description(
            {
                name: None if axis is None else axis[part]
                for (name, axis), part in zip(self.labels.items(), whole, strict=False)
                if isinstance(part, slice)
            },
            self.unit,
        )

    def of_sum(self, other: "Description", leading: tuple[int, ...]) -> "Description":
        """Describe the sum of two stacks, whose leading axes broadcast to this shape."""
        pairs = zip(reversed(self.labels.items()), reversed(other.labels.items()), strict=False)
        for ours, theirs in pairs:
            if ours[0] != theirs[0] or not np.array_equal(ours[1], theirs[1]):
                raise ValueError(f"the two stacks differ in their labels along {ours[0]!r}")
        labels = max(self.labels, other.labels, key=len)
        return Description(labels if len(labels) == len(leading) else {})

    def scaled(self) -> "Description":
        """Describe the field times a number, which may have changed its unit."""
        return Description(self.labels)

    def of_draws(self, axes: int) -> "Description":
        """Describe draws from a stack with so many leading axes. The new axis comes first."""
        labels = self.labels or {f"dim_{number}": None for number in range(axes)}
        return Description({"draw": None, **labels}, self.unit)
