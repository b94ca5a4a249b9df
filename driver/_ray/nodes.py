"""Which of Ray's nodes a study uses."""

from collections.abc import Callable
from typing import Any

import ray

from niching import InputError

_NODE_LABEL = "ray.io/node-id"


class Nodes:
    """The nodes that have cores, less those that have shown that they cannot do the study's runs."""

    def __init__(self, warn: Callable[[str], None], may_grow: Callable[[], bool]) -> None:
        self.may_grow = may_grow  # Whether it is worth waiting when there is no node.
        self._warn = warn
        self._alive: dict[str, dict[str, Any]] = {}
        self._names: dict[str, str] = {}  # of all that were ever seen
        self.left_out: set[str] = set()

    @property
    def usable(self) -> set[str]:
        return self._alive.keys() - self.left_out

    @property
    def cores(self) -> int:
        return sum(int(self._alive[node]["Resources"]["CPU"]) for node in self.usable)

    @property
    def selector(self) -> dict[str, str]:
        """Ray's words for any node but those left out. Naming the good ones would keep a cluster from growing."""
        return {_NODE_LABEL: f"!in({','.join(sorted(self.left_out))})"} if self.left_out else {}

    def look(self) -> list[str]:
        """Ask Ray for its nodes, and return the ids of the new ones."""
        self._alive = {about["NodeID"]: about for about in _working_nodes()}
        new = [node for node in self._alive if node not in self._names]
        for node in new:
            self._names[node] = "{NodeManagerHostname} ({NodeManagerAddress})".format_map(self._alive[node])
        return new

    def leave_out(self, node: str, reason: str) -> None:
        """Raises `InputError` if that leaves none: the fault is then most likely the study's own."""
        if node not in self.usable:
            return
        self.left_out.add(node)
        if self.cores:
            self._warn(f"Node {self._names[node]} is left out: {reason}.")
        elif len(ray.nodes()) == 1:
            raise InputError(f"this machine cannot do the study's runs: {reason}")
        else:
            raise InputError(f"no node can do the study's runs. The last was {self._names[node]}: {reason}")


def _working_nodes() -> list[dict[str, Any]]:
    return [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) >= 1]
