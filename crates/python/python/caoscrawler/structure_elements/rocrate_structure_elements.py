"""The parts of RO-Crates."""

from __future__ import annotations

from typing import Any

from caoscrawler.structure_elements.structure_elements import _Deferred


class ROCrateEntity(_Deferred):
    def __init__(self, folder: str, entity: Any) -> None:
        super().__init__(entity.properties()["@id"])
        self.folder, self.entity = folder, entity
