"""Hands the connection of the `linkahead` package to the executable.

A script may have called `configure_connection`, so pylinkahead.ini could name another server.
"""

from __future__ import annotations

import configparser
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from caoscrawler._engine import EngineError


@contextmanager
def handed_over() -> Iterator[dict[str, str]]:
    """The environment variables that lead the executable to the same server, as the same user."""
    import linkahead

    try:
        settings = settings_of(linkahead.get_connection())
    except AttributeError as error:
        raise EngineError(
            f"the connection of this version of `linkahead` cannot be read: {error}"
        ) from error
    file = configparser.ConfigParser(interpolation=None)
    file["Connection"] = {key: value.replace("%", "%%") for key, value in settings.items()}
    # Only this user can open the folder.
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "pylinkahead.ini")
        with open(path, "w", encoding="utf-8") as out:
            file.write(out)
        yield {"PYLINKAHEADINI": path}


def settings_of(connection: Any) -> dict[str, str]:
    """The package has no public way to read these."""
    transport, login = connection._delegate_connection, connection._authenticator
    session = transport._session
    settings = {"url": transport._base_path, "timeout": str(transport._timeout)}
    settings.update({f"{scheme}_proxy": url for scheme, url in session.proxies.items()})
    if session.verify is False:
        settings["ssl_insecure"] = "true"
    elif session.verify is not True:
        settings["cacert"] = str(session.verify)
    if provider := getattr(login, "_credentials_provider", None):
        # A token would not last through a long scan.
        settings.update(
            password_method="plain", username=provider.username, password=provider.password
        )
    elif login.auth_token:
        settings["auth_token"] = login.auth_token
    else:
        settings["password_method"] = "unauthenticated"
    return {key: value for key, value in settings.items() if value is not None}
