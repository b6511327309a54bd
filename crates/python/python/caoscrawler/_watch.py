"""Notices when a plugin's result depends on more than its element, so that it is not cached."""

from __future__ import annotations

import functools
import hashlib
import os
import stat
import sys
import sysconfig
from collections.abc import Callable
from typing import Any

READS_PATH = {"open", "os.listdir", "os.scandir", "sqlite3.connect"}
REACHES_OUT = {"socket.connect", "subprocess.Popen", "os.system", "os.posix_spawn"}
INSTALLED = tuple(
    {os.path.join(sysconfig.get_path(name), "") for name in ("stdlib", "purelib", "platlib")}
)
# Libraries consult these, and no data is there.
SYSTEM = (*INSTALLED, "/proc/", "/sys/", "/dev/", "/usr/share/zoneinfo/", "/etc/localtime")


class Examiner:
    """Stands for a built-in function, which unlike one of ours is never bound as a method."""

    def __init__(self, plain: Callable[..., Any]) -> None:
        self.plain = plain
        functools.update_wrapper(self, plain)

    def __call__(self, path: Any, *more: Any, **named: Any) -> Any:
        if isinstance(path, (str, bytes, os.PathLike)):
            watch.examined.add(os.fsdecode(path))
        return self.plain(path, *more, **named)


class Watch:
    def __init__(self) -> None:
        self.paths: set[str] = set()
        self.examined: set[str] = set()
        self.reached_out = False
        self.modules: set[str] = set()
        self.late_code = False

    def install(self) -> None:
        sys.addaudithook(self.hear)
        # These raise no audit event, and `os.path` and `pathlib` rest on them.
        for name in ("stat", "lstat", "access"):
            plain = getattr(os, name)
            setattr(os, name, Examiner(plain))
            # `shutil` and others look up what a function can do.
            for able in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
                if plain in able:
                    able.add(getattr(os, name))

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in READS_PATH:
            if isinstance(arguments[0], (str, bytes, os.PathLike)) and not is_importing():
                self.paths.add(os.fsdecode(arguments[0]))
        elif event in REACHES_OUT:
            self.reached_out = True

    def begin(self) -> None:
        if self.paths or self.examined or self.reached_out:
            self.paths, self.examined, self.reached_out = set(), set(), False

    def used(self) -> list[str] | None:
        """The files that the call used, or None if it used what has no time stamp."""
        if len(sys.modules) != len(self.modules):
            self.late_code |= any(not path.startswith(INSTALLED) for path in self.new_files())
        if self.reached_out or self.late_code:
            return None
        paths = self.paths | self.examined
        return [path for path in paths if not path.startswith(SYSTEM)] if paths else []

    def new_files(self) -> list[str]:
        new = [module for name, module in list(sys.modules.items()) if name not in self.modules]
        self.modules = set(sys.modules)
        files = (getattr(module, "__dict__", {}).get("__file__") for module in new)
        return sorted(file for file in files if isinstance(file, str))

    def fingerprint(self) -> str:
        """Of the code and the files that were loaded since the last call."""
        digest = hashlib.sha256(sys.version.encode())
        for path in self.new_files() + sorted(self.used() or []):
            try:
                status = os.stat(path)
                # Resolving a path examines every folder above it, and those change all the time.
                if stat.S_ISDIR(status.st_mode) and path not in self.paths:
                    continue
                digest.update(f"{path!r} {status.st_size} {status.st_mtime_ns}".encode())
                if path.endswith(".py") and not path.startswith(INSTALLED):
                    with open(path, "rb") as file:
                        digest.update(file.read())
            except OSError:
                digest.update(os.fsencode(path))
        return digest.hexdigest()


def is_importing() -> bool:
    return sys._getframe(2).f_code.co_filename.startswith("<frozen importlib")


watch = Watch()
