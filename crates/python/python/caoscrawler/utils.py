"""Small helpers for plugins."""

from __future__ import annotations

import importlib
import posixpath
from collections.abc import Sequence
from typing import Any, NoReturn
from urllib.parse import urljoin

from caoscrawler._entity_content import linkahead


def has_parent(entity: Any, name: str) -> bool:
    return any(parent.name == name for parent in entity.parents)


def get_by_name_and_role(
    name: str, recordtype: str | None = None, roles: Sequence[str] = ("ENTITY",)
) -> Any:
    """Asks the server for the entity of this name, in the first role that has exactly one."""
    quoted = importlib.import_module("linkahead.utils.escape").escape_squoted_text
    db, of_type = linkahead(), "" if recordtype is None else f" '{quoted(recordtype)}'"
    found = db.find(f"FIND ENTITY{of_type} WITH name='{quoted(name)}'", client_cached=True)
    by_role = [
        [it for it in found if role.lower() in ("entity", it.role.lower())] for role in roles
    ]
    for entities in by_role:
        if len(entities) == 1:
            return entities[0]
    if any(by_role):
        raise db.QueryNotUniqueError(f"several entities are called `{name}`")
    raise db.EmptyUniqueQueryError(f"no entity of these roles is called `{name}`")


def get_shared_resource_link(host_url: str, filename: str) -> str:
    """The address of a file that a script on the server has shared."""
    return urljoin(host_url, posixpath.join("Shared", filename))


def MissingImport(name: str, hint: str = "", err: Exception | None = None) -> type:
    """Stands for a class that could not be imported, and fails when it is used."""

    def fail(*_: Any, **__: Any) -> NoReturn:
        raise RuntimeError(f"`{name}` could not be imported. {hint}".strip()) from err

    meta = type("Missing", (type,), {"__call__": fail, "__getattr__": fail})
    return type.__new__(meta, name, (), {})
