"""Starting a Ray instance that contacts nobody, or joining a cluster.

Ray is imported inside the functions: it reads some of its settings from the environment on import.
"""

import logging
import os
import re
import secrets
import site
import socket
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from driver._ray.janitor import MARK
from driver._ray.scratch import scratch_folder
from driver._signals import uninterrupted
from niching import InputError
from niching._internal import usable_cores

_ALWAYS = {
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # or older releases would hide the GPUs from a user's code, and warn
    "RAY_COLOR_PREFIX": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "",  # or a head not started by ray.init would report that statistics are off
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or under `uv run` each worker would rebuild the environment
    "RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL": "minor",
}
_JOB = "RAY_JOB_CONFIG_JSON_ENV_VAR"  # It describes the job, and `ray.init` obeys it.
_HOMES = ("HOME", "USERPROFILE")  # where Python looks for `~`, elsewhere and on Windows
# A private instance has nobody to report to, and needs no workers but those of our job.
_LEAN = {
    "enable_metrics_collection": False,
    "event_stats": False,
    "task_events_report_interval_ms": 0,
    "enable_worker_prestart": False,
    "prestart_worker_first_driver": False,
    # A raylet first calls its own object store a moment too soon, and would wait a second before it calls again.
    "raylet_client_connect_timeout_milliseconds": 10,
    "raylet_client_num_connect_attempts": 1000,
}
_IMPATIENT = {
    # One short attempt to reach a cluster's head, in place of twenty long ones.
    "RAY_gcs_server_port_wait_time_s": "1",
    "RAY_NUM_REDIS_GET_RETRIES": "1",  # the same, before Ray 2.57
    "RAY_py_gcs_connect_timeout_s": "5",
}
_WATCHFUL = {
    # A task on a node that lost power is retried only once a ping goes unanswered, which by default takes up to seven
    # minutes. The pings stay more than a minute apart, since Ray's servers may hang up on more frequent ones.
    "RAY_grpc_client_keepalive_time_ms": "65000",
    "RAY_grpc_client_keepalive_timeout_ms": "30000",
}
_KNOCK_SECONDS = 10
_HOST_AND_PORT = re.compile(r"\[?(?P<host>[^/\s]+?)\]?:(?P<port>[0-9]{1,5})")
_OBJECT_STORE_BYTES = 100 * 2**20  # about the least that Ray accepts; records are small enough to bypass it


def is_connected() -> bool:
    """Whether the caller has a Ray connection of their own."""
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def address_of_job() -> str | None:
    """The cluster's address, if this process belongs to a job from `ray job submit`."""
    return os.environ.get("RAY_ADDRESS", "auto") if _JOB in os.environ else None


@contextmanager
def private_ray(workers: int | None, shows_output: bool = False) -> Iterator[None]:
    """Run a Ray instance that listens on loopback only, wants a random token, and contacts nobody."""
    with head(workers or usable_cores(), shows_output):
        yield


@contextmanager
def head(cores: int, shows_output: bool, ip: str | None = None) -> Iterator[None]:
    """Run a Ray instance and connect to it. With an `ip`, nodes that have the token can join it there."""
    for_workers = worker_environment()
    with _environment(_WATCHFUL if ip else {}), confined() as folder:
        from driver._ray.lean import lean_nodes

        with starting_in(folder), lean_nodes(for_workers, shows_output):
            _init(
                address="local",
                log_to_driver=shows_output,
                _node_ip_address=ip,
                _system_config=dict(_LEAN),
                _skip_env_hook=True,
                **node_options(cores),
            )
        yield


def worker_environment() -> dict[str, str]:
    """What the workers get back of the user's environment, which `starting_in` changes, and one thread each."""
    return dict.fromkeys(_HOMES, str(Path.home())) | {"OMP_NUM_THREADS": "1"}


def node_options(cores: int) -> dict[str, Any]:
    return {
        "num_cpus": cores,
        "num_gpus": 0,
        "resources": {"TPU": 0},  # On a machine with devices that might be TPUs, Ray would ask a metadata address.
        "include_dashboard": False,
        "object_store_memory": _OBJECT_STORE_BYTES,
    }


@contextmanager
def confined(token: str | None = None) -> Iterator[str]:
    """Keep Ray from looking for a network, and give the folder for its files. Start its processes `starting_in` it."""
    with scratch_folder() as folder:
        # Without this file in `~`, Ray asks the clouds' metadata addresses where it is, even with statistics off.
        Path(folder, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        settings = {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # loopback unless it is given an address, on Linux too
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": token or secrets.token_hex(32),
            "RAY_TMPDIR": folder,
            _JOB: None,  # The job's files are on its own cluster.
            "PYTHONUSERBASE": site.getuserbase(),  # packages from `pip install --user` must survive the change of `~`
        }
        with _session(settings):
            yield folder


def starting_in(folder: str) -> AbstractContextManager[None]:
    """Make `folder` the home of the processes that start meanwhile, and mark them for the janitor."""
    # Without SPT_NOENV, a Ray process writes its title over its environment.
    return _environment(dict.fromkeys([*_HOMES, MARK], folder) | {"SPT_NOENV": "1"})


@contextmanager
def cluster(address: str, shows_output: bool = False) -> Iterator[None]:
    """Join a running cluster, from one of its nodes."""
    if address != "auto":
        knock(address)
    with _session({name: os.environ.get(name, value) for name, value in (_IMPATIENT | _WATCHFUL).items()}):
        from ray.exceptions import AuthenticationError

        try:
            _init(address=address, log_to_driver=shows_output)
        except (AuthenticationError, OSError, RuntimeError, ValueError) as error:
            # Before Ray 2.61, it is only quoted in another error.
            if AuthenticationError.__name__ in "".join(traceback.format_exception(error)):
                raise InputError(
                    f"the Ray cluster at {address} did not accept our token: put its own in ~/.ray/auth_token or "
                    "RAY_AUTH_TOKEN, and set RAY_AUTH_MODE to token, or to disabled if it has none"
                ) from None
            reason = " ".join(str(error).split())
            raise InputError(f"cannot join a Ray cluster at {address} from this machine: {reason}") from None
        yield


def knock(address: str) -> tuple[str, int]:
    """The host and the port. Fails at once where nothing listens: Ray would keep trying for minutes."""
    match = _HOST_AND_PORT.fullmatch(address)
    if not match or int(match["port"]) >= 2**16:
        raise InputError(f"the address must be auto or HOST:PORT, on a node of the cluster, not {address!r}")
    target = match["host"], int(match["port"])
    try:
        socket.create_connection(target, _KNOCK_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise InputError(f"no Ray cluster answers at {address}: {getattr(error, 'strerror', None) or error}") from None
    return target


@contextmanager
def _session(settings: Mapping[str, str | None]) -> Iterator[None]:
    with _environment({**_ALWAYS, **settings}):
        with uninterrupted():
            import ray

        _reread_environment()
        try:
            yield
        finally:
            ray.shutdown()
    _reread_environment()


def _reread_environment() -> None:
    """Refresh what Ray read on import: an earlier study, or the user, may have imported it with other settings."""
    from ray._private import ray_constants

    ray_constants.ENABLE_RAY_CLUSTER = ray_constants.env_bool(
        ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR, not ray_constants.IS_WINDOWS_OR_OSX
    )
    ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = ray_constants.env_bool("RAY_ENABLE_UV_RUN_RUNTIME_ENV", True)
    core: Any = import_module("ray._raylet")
    core.Config.initialize("")
    core.AuthenticationTokenLoader.instance().reset_cache()


def _init(**options: Any) -> None:
    import ray

    from driver._ray.lean import own_signal_handlers

    with uninterrupted(), own_signal_handlers():
        ray.init(logging_level=logging.ERROR, **options)


@contextmanager
def _environment(variables: Mapping[str, str | None]) -> Iterator[None]:
    """None takes a variable away."""
    before = {name: os.environ.get(name) for name in variables}
    _set(variables)
    try:
        yield
    finally:
        _set(before)


def _set(variables: Mapping[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
