"""Brings a LinkAhead server in line with a folder, or with records."""

from __future__ import annotations

import enum
import json
import os
import sys
import tempfile
import uuid
from typing import TYPE_CHECKING, Any

from caoscrawler import _connection, _engine, _values
from caoscrawler.exceptions import ForbiddenTransaction
from caoscrawler.identifiable_adapters import CaosDBIdentifiableAdapter

if TYPE_CHECKING:
    from linkahead import Record

# The Python crawler calls these. Here the executable finds the records.
ADAPTER_HOOKS = (
    "get_file",
    "get_identifiable",
    "get_registered_identifiable",
    "retrieve_identified_record_for_identifiable",
)


class SecurityMode(enum.Enum):
    """What may be written. The rest is withheld until it is authorized."""

    RETRIEVE = 0
    INSERT = 1
    UPDATE = 2


class Crawler:
    """Synchronises records that a script has made or scanned."""

    def __init__(
        self,
        generalStore: None = None,
        debug: bool | None = None,
        identifiableAdapter: CaosDBIdentifiableAdapter | None = None,
        securityMode: SecurityMode = SecurityMode.UPDATE,
    ) -> None:
        if generalStore is not None:
            raise NotImplementedError("`generalStore` is not supported")
        self.identifiableAdapter = identifiableAdapter or CaosDBIdentifiableAdapter()
        self.securityMode = securityMode
        #: After changes were withheld, this is what `caoscrawler authorize` takes.
        self.run_id: uuid.UUID | str = uuid.uuid1()

    def synchronize(
        self,
        commit_changes: bool = True,
        unique_names: bool = True,
        crawled_data: list[Record] | None = None,
        no_insert_RTs: list[str] | None = None,
        no_update_RTs: list[str] | None = None,
        path_for_authorized_run: str | list[str] | None = "",
    ) -> tuple[list[Record], list[Record]]:
        """Write the records and all that they refer to, and give the inserted and the updated."""
        if crawled_data is None:
            raise TypeError("`crawled_data` must be a list of records")
        records = _values.pack_records(crawled_data)
        if no_insert_RTs or no_update_RTs or not commit_changes:
            inserts, updates = self._request(records, dry_run=True)
            _refuse(inserts, no_insert_RTs, "inserted")
            _refuse(updates, no_update_RTs, "updated")
            if not commit_changes:
                return inserts, updates
        return self._request(records, unique_names=unique_names)

    def _request(self, records: list[Any], **flags: bool) -> tuple[list[Record], list[Record]]:
        import yaml

        with tempfile.TemporaryDirectory() as folder, _connection.handed_over() as variables:
            path = os.path.join(folder, "identifiables.yml")
            with open(path, "w", encoding="utf-8") as out:
                yaml.safe_dump(self._identifiables(), out, allow_unicode=True)
            mode = self.securityMode.name.lower()
            options = _engine.options(identifiables=path, security_mode=mode, **flags)
            answer = json.loads(_engine.ask(["synchronize", *options, folder], records, variables))
        if run := answer["withheld_run"]:
            self.run_id = run
            _engine.logger.warning("to write the withheld changes: caoscrawler authorize %s", run)
        inserts, updates = _values.unpack_entities(answer["inserts"], answer["updates"])
        return inserts, updates

    def _identifiables(self) -> dict[str, Any]:
        adapter = self.identifiableAdapter
        if own := [it for it in ADAPTER_HOOKS if hasattr(adapter, it)]:
            raise NotImplementedError(f"the adapter's own `{own[0]}` would not be called")
        return adapter._identifiables


def _refuse(records: list[Record], types: list[str] | None, verb: str) -> None:
    for record in records:
        for parent in record.parents:
            if parent.name in (types or []):
                raise ForbiddenTransaction(
                    f"no {parent.name} may be {verb}, but this is:\n{record}"
                )


def crawler_main(
    crawled_directory_path: str | list[str],
    cfood_file_name: str,
    identifiables_definition_file: str | None = None,
    debug: bool = False,
    provenance_file: str | None = None,
    dry_run: bool = False,
    prefix: str = "",
    securityMode: SecurityMode = SecurityMode.UPDATE,
    unique_names: bool = True,
    restricted_path: list[str] | None = None,
    remove_prefix: str | None = None,
    add_prefix: str | None = None,
    sss_max_log_level: int | None = None,
) -> int:
    """Crawl one folder or several into the server. Gives 0, or 1 after it has printed an error."""
    import linkahead

    is_list = isinstance(crawled_directory_path, list)
    folders: Any = crawled_directory_path if is_list else [crawled_directory_path]
    options = _engine.options(
        cfood=cfood_file_name,
        identifiables=identifiables_definition_file,
        verbose=bool(debug),
        provenance=provenance_file,
        dry_run=bool(dry_run),
        plan="dry.yml" if dry_run else None,
        security_mode=securityMode.name.lower(),
        unique_names=bool(unique_names),
        restrict_name=restricted_path,
        remove_prefix=[it for it in (prefix, remove_prefix) if it],
        add_prefix=add_prefix,
    )
    command = ["crawl", "--linkahead", "--pandas-types", *options, "--", *map(os.fspath, folders)]
    try:
        with _connection.handed_over() as variables:
            done = _engine.run(command, variables=variables)
    except (linkahead.LinkAheadException, _engine.EngineError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    # A notebook shows only what is printed through Python.
    print(done.stderr, end="", file=sys.stderr)
    print(done.stdout, end="")
    return 0 if done.returncode == 0 else 1
