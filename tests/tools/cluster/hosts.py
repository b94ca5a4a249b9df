"""Test hosts: each has its own network, processes and /tmp, and no route off their common bridge."""

import os
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from niching._compile.cache import cache_directory
from tests.test_driver.support import CHECKOUT

BRIDGE = "bridge0"

# Runs as process 1 of the host, so that everything on the host dies with it.
_BOOT = """
set -e
hostname {name}
{mounts}
echo booted
read cable_is_in
ip link set lo up
ip address add {address}/24 dev eth0
ip link set eth0 up
{service}
echo listening
while true; do sleep 3600 & wait; done
"""
# These hide the checkout and the other hosts.
_SSH_MOUNTS = """
mount --bind {folder}/passwd /etc/passwd
mount --bind {folder}/hosts /etc/hosts
mount --bind {wheels} /mnt
mount --bind {folder}/home /srv
for private in /tmp /run /dev/shm {checkout}; do [ ! -d $private ] || mount -t tmpfs tmpfs $private; done
mkdir /run/sshd
"""
_SHARING_MOUNTS = """
mount --rbind /tmp /mnt
mount -t tmpfs tmpfs /tmp
mount -t tmpfs tmpfs /dev/shm
for shared in {shared}; do mkdir -p "/tmp/$shared"; mount --bind "/mnt/$shared" "/tmp/$shared"; done
"""
_SSHD = "/usr/sbin/sshd -f /dev/null -h /srv/.ssh/host_key -o StrictModes=no"


def enter_namespaces(module, *words):
    """Become `python -m module`, as process 1 of namespaces that have no network and vanish with it."""
    namespaces = ["--net", "--pid", "--mount", "--uts", "--fork", "--mount-proc", "--kill-child"]
    os.execvp("unshare", ["unshare", *namespaces, sys.executable, "-u", "-m", module, *map(str, words)])


def shell(command):
    subprocess.run(shlex.split(command), check=True)


def make_bridge(address):
    shell("ip link set lo up")
    shell(f"ip link add {BRIDGE} type bridge")
    shell(f"ip address add {address}/24 dev {BRIDGE}")
    shell(f"ip link set {BRIDGE} up")


def make_key(path):
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", path], check=True)


def sharing(work):
    """The mounts of a host that has its own /tmp, and shares the software, the compile cache and `work` with us."""
    cache_directory().mkdir(parents=True, exist_ok=True)
    software = (sys.prefix, sys.base_prefix, *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    everywhere = [Path(each).resolve() for each in (work, cache_directory(), *software)]
    shared = shlex.join(str(each.relative_to("/tmp")) for each in everywhere if each.is_relative_to("/tmp"))
    return _SHARING_MOUNTS.format(shared=shared)


class Host:
    def __init__(self, name, address, mounts, service):
        self.name, self.address = name, address
        boot = _BOOT.format(name=name, address=address, mounts=mounts, service=service)
        namespaces = ["--net", "--pid", "--mount", "--uts", "--ipc", "--fork", "--mount-proc", "--kill-child"]
        self._process = subprocess.Popen(
            ["unshare", *namespaces, "sh", "-c", boot],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd="/",
        )
        assert self._process.stdout.readline() == "booted\n"
        shell(f"ip link add {name} master {BRIDGE} up type veth peer name eth0 netns {self._process.pid}")
        print(file=self._process.stdin, flush=True)
        assert self._process.stdout.readline() == "listening\n"

    def attempts_to_leave(self):
        """How often the host tried to reach an IPv4 address off the bridge, by the kernel's count."""
        names, values = Path(f"/proc/{self._process.pid}/net/snmp").read_text().splitlines()[:2]
        return int(dict(zip(names.split(), values.split(), strict=True))["OutNoRoutes"])

    def programs(self):
        """The names of the processes that are running."""
        names = []
        for process in psutil.Process(self._process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                names.append(process.name())
        return names

    def folder(self, path):
        """A folder of the host's, as we see it."""
        return Path(f"/proc/{self._process.pid}/root{path}")

    def cut_power(self):
        """The cable goes first, so that no connection is closed politely."""
        shell(f"ip link set {self.name} down")
        self._process.kill()
        self._process.wait()


class SshHost(Host):
    """It shares no file with the others, and installs from the folder `wheels` with the `python3` in `programs`."""

    def __init__(self, name, address, folder, wheels, programs, public_key):
        self.home = folder / "home"
        (self.home / ".ssh").mkdir(parents=True)
        make_key(self.home / ".ssh/host_key")
        (self.home / ".ssh/authorized_keys").write_text(public_key)
        (self.home / ".bash_profile").write_text(
            f"export PATH={programs}:$PATH PIP_NO_INDEX=1 PIP_FIND_LINKS=/mnt PIP_NO_COMPILE=0\n"
        )
        (self.home / ".bashrc").touch()
        (folder / "passwd").write_text("root:*:0:0::/srv:/bin/bash\nsshd:*:100:65534::/run/sshd:/usr/sbin/nologin\n")
        (folder / "hosts").write_text(f"127.0.0.1 localhost\n{address} {name}\n")
        paths = {"folder": folder, "wheels": wheels, "checkout": CHECKOUT}
        mounts = _SSH_MOUNTS.format(**{key: shlex.quote(str(path)) for key, path in paths.items()})
        super().__init__(name, address, mounts, _SSHD)
