"""What a person asks of a book's order. It names only the scans concerned, so two tabs cannot undo each other."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Wishes:
    remove: list[int] = field(default_factory=list)
    put_back: list[int] = field(default_factory=list)
    move: list[int] = field(default_factory=list)  # they may be new to the order
    before: int | None = None  # the scan before which those go, or None for the end
    permute: list[int] = field(default_factory=list)  # they take each other's places, in this order

    @property
    def numbers(self) -> list[int]:
        return [*self.remove, *self.put_back, *self.move, *self.permute, *filter(None, [self.before])]

    def granted(self, order: list[int], removed: list[int]) -> tuple[list[int], list[int]]:
        """Return the new order, and the scans in it that are removed."""
        moving = dict.fromkeys(self.move)
        place = order.index(self.before) if self.before in order else len(order)
        earlier, later = ([one for one in part if one not in moving] for part in (order[:place], order[place:]))
        order = [*earlier, *moving, *later]
        present = set(order)
        permuted = dict.fromkeys(one for one in self.permute if one in present)
        following = iter(permuted)
        order = [next(following) if one in permuted else one for one in order]
        return order, sorted(present & {*removed, *self.remove} - set(self.put_back))
