"""What the checks of the cfoods object to."""

from __future__ import annotations

import json
import os
from typing import Any

from caoscrawler import _connection, _engine


def list_findings(
    store: str | os.PathLike[str] | None = None,
    *,
    addressee: str | None = None,
    check: str | None = None,
    under: str | os.PathLike[str] | None = None,
) -> list[dict[str, Any]]:
    """The findings in an embedded store, or without one those of the crawls into the server."""
    options = _engine.options(
        store=None if store is None else os.fspath(store),
        linkahead=store is None,
        check=check,
        under=None if under is None else os.fspath(under),
        **{"for": addressee},
    )
    command = ["findings", "--quiet", "--json", *options]
    if store is None:
        with _connection.handed_over() as variables:
            done = _engine.run(command, variables=variables)
    else:
        done = _engine.run(command)
    if done.returncode != 0:
        raise _engine.EngineError(done.stderr.strip())
    # A message may hold other characters that Python takes for a line break.
    return [json.loads(line) for line in done.stdout.split("\n") if line]
