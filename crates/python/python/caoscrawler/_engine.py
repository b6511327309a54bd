"""Runs the executable, which does all the work of the Python interface."""

from __future__ import annotations

import json
import logging
import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import Any

DISTRIBUTION = "caoscrawler-rs"
logger = logging.getLogger("caoscrawler")


class EngineError(RuntimeError):
    """The crawler has found faults. The message lists them with their places."""


def executable() -> str:
    """The one that was installed with this package, whatever `PATH` says."""
    if named := os.environ.get("CAOSCRAWLER_EXECUTABLE"):
        return named
    try:
        files = metadata.files(DISTRIBUTION) or []
    except metadata.PackageNotFoundError:
        files = []
    installed = [str(it.locate()) for it in files if it.name in ("caoscrawler", "caoscrawler.exe")]
    beside = shutil.which("caoscrawler", path=sysconfig.get_path("scripts"))
    for candidate in (*installed, beside):
        if candidate and os.path.isfile(candidate):
            return candidate
    raise EngineError(
        f"the executable `caoscrawler` is missing: install {DISTRIBUTION} with pip, "
        "or name the executable in CAOSCRAWLER_EXECUTABLE"
    )


def run(
    arguments: Sequence[str], data: Any = None, variables: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    # Plugins get this interpreter, and can import what the calling script can.
    folders = os.pathsep.join(it or os.getcwd() for it in map(str, sys.path))
    environment = {"CAOSCRAWLER_PYTHON": sys.executable, **os.environ, **(variables or {})}
    if environment["CAOSCRAWLER_PYTHON"] == sys.executable:
        environment["PYTHONPATH"] = folders
    return subprocess.run(
        [executable(), *arguments],
        input=json.dumps(data, ensure_ascii=False),
        env=environment,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )


def ask(
    arguments: Sequence[str], data: Any = None, variables: Mapping[str, str] | None = None
) -> str:
    """The answer to one request. Warnings go to the log, and faults are raised."""
    done = run(["for-python", *arguments], data, variables)
    messages = done.stderr.strip()
    if done.returncode != 0:
        raise EngineError(messages or f"the crawler has ended with status {done.returncode}")
    if messages:
        logger.warning("%s", messages)
    return done.stdout


def options(**values: Any) -> list[str]:
    """Command line options. A list repeats its option, and None or False leaves it out."""
    words = []
    for name, value in values.items():
        option = "--" + name.replace("_", "-")
        for item in value if isinstance(value, (list, tuple)) else [value]:
            if item is True:
                words.append(option)
            elif item is not None and item is not False:
                words.append(f"{option}={item}")
    return words
