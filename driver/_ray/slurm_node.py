"""What `srun` starts on each node of an allocation: a Ray node, for as long as standard input stays open."""

import os
import select
import signal
import sys
from contextlib import suppress

from driver._ray import session
from driver._ray.slurm import FAILED, JOINED, address_towards
from niching._internal import usable_cores

_POLL_SECONDS = 1.0


def _serve(head: str, shows_output: bool) -> None:
    for_workers = session.worker_environment()
    with session.confined(os.environ["RAY_AUTH_TOKEN"]) as folder:
        # `ray start` would leave the node running when it is killed, and would take fixed ports.
        from ray._private.parameter import RayParams

        from driver._ray.lean import LeanNode

        host, _ = session.knock(head)
        parameters = RayParams(
            gcs_address=head,
            node_ip_address=address_towards(host),
            node_name=_name(),
            temp_dir=f"{folder}/ray",
            min_worker_port=0,
            max_worker_port=0,
            **session.node_options(usable_cores()),
        )
        with session.starting_in(folder):
            node = LeanNode(parameters, for_workers, shows_output, shutdown_at_exit=False)
        try:
            node.check_version_info()
            _report(JOINED)
            while not select.select([sys.stdin], [], [], _POLL_SECONDS)[0]:
                if "raylet" in dict(node.dead_processes()):
                    raise RuntimeError("its Ray has died")
        finally:
            node.kill_all_processes()


def _name() -> str:
    return os.environ["SLURMD_NODENAME"]


def _report(word: str, reason: str = "") -> None:
    print(word, _name(), *reason.split(), flush=True)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        try:
            _serve(sys.argv[1], shows_output=sys.argv[2] == str(True))
        except Exception as error:
            _report(FAILED, str(error) or type(error).__name__)
