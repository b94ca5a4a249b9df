"""A Ray node with only the parts that a study uses: the head's directory (GCS), the raylet, and its workers.

Ray has no settings for leaving out the rest, which is five Python processes. So this module uses its internals, as
they are in the releases that `pyproject.toml` allows. It imports Ray, so import it only inside a session.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ray import _raylet
from ray._private import node, services, utils

# A raylet insists on two agents, for metrics and for runtime environments, and ends when they do. These stand in for
# them until it closes their input. It would wait to be told their ports, so it is told beforehand that they have none.
_IDLE = subprocess.list2cmdline([sys.executable, "-I", "-S", "-c", "import sys; sys.stdin.read()"])
_RAYLET_FLAGS = {
    "--dashboard_agent_command": _IDLE,
    "--runtime_env_agent_command": _IDLE,
    "--metrics-agent-port": "-1",
    "--metrics_export_port": "-1",
    "--runtime_env_agent_port": "-1",
}
if hasattr(_raylet, "persist_port"):  # since Ray 2.54
    _RAYLET_FLAGS["--dashboard_agent_listen_port"] = "-1"
_start_process = services.start_ray_process


class LeanNode(node.Node):
    def __init__(self, ray_params: Any, for_workers: dict[str, str], shows_output: bool, **options: Any) -> None:
        """`for_workers` is added to the workers' environment. `shows_output` passes on what they print."""
        ray_params.update(no_monitor=True, include_log_monitor=shows_output, env_vars=for_workers)
        with _replaced(services, "start_ray_process", _start_without_agents):
            super().__init__(ray_params, **options)

    def start_api_server(self, **options: Any) -> None:
        """Even with no dashboard, Ray would start this server, which is the part that sends usage statistics."""

    def kill_all_processes(self, *arguments: Any, **options: Any) -> None:
        """The node holds nothing worth the second that a graceful end takes."""
        super().kill_all_processes(check_alive=False, allow_graceful=False, wait=True)


def _start_without_agents(command: list[str], *arguments: Any, **options: Any) -> Any:
    if command[0] == services.RAYLET_EXECUTABLE:
        command = [word for word in command if word.partition("=")[0] not in _RAYLET_FLAGS]
        command += [f"{flag}={value}" for flag, value in _RAYLET_FLAGS.items()]
    return _start_process(command, *arguments, **options)


@contextmanager
def lean_nodes(for_workers: dict[str, str], shows_output: bool) -> Iterator[None]:
    """Meanwhile, `ray.init` starts a lean node."""

    def start(ray_params: Any, **options: Any) -> LeanNode:
        return LeanNode(ray_params, for_workers, shows_output, **options)

    with _replaced(node, "Node", start):
        yield


@contextmanager
def own_signal_handlers() -> Iterator[None]:
    """Meanwhile, Ray does not install its handler for SIGTERM, which exits without a word."""
    with _replaced(utils, "set_sigterm_handler", lambda handler: None):
        yield


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)
