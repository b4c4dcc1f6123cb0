"""Dagster's SQLite event log, with its connections kept for the length of a command.

The stock one opens, checkpoints and closes a file several times for each event, which is half of a short command's
time. The files are the same, so the UI reads them with the stock one.
"""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy import Connection, Engine, create_engine, event

from ies_platform.home import write_whole

_INDEX = "index"
_BUSY_TIMEOUT_S = 30


class KeptOpenEventLog(SqliteEventLogStorage):
    _empty_shard = b""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._engines: dict[str, Engine] = {}
        super().__init__(*arguments, **options)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "KeptOpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def run_connection(self, run_id: str | None = None) -> AbstractContextManager[Connection]:
        shard = run_id or _INDEX
        if shard not in self._engines:
            self._make_tables(shard)
            options = {"timeout": _BUSY_TIMEOUT_S, "check_same_thread": False}
            self._engines[shard] = create_engine(self.conn_string_for_shard(shard), connect_args=options)
            # With a write-ahead log this loses nothing when a process dies, and at most the last events in a power cut.
            event.listen(self._engines[shard], "connect", lambda db, _: db.execute("pragma synchronous = normal"))
        return self._engines[shard].begin()

    def _make_tables(self, shard: str) -> None:
        """Each run has a file of its own, and copying an empty one is a fifth of a second quicker than making it."""
        path = Path(self.path_for_shard(shard))
        is_new = shard != _INDEX and not path.exists()
        if is_new and KeptOpenEventLog._empty_shard:
            write_whole(path, KeptOpenEventLog._empty_shard)
            return
        with super().run_connection(shard):
            pass
        if is_new and not path.with_name(f"{path.name}-wal").exists():
            KeptOpenEventLog._empty_shard = path.read_bytes()

    def index_connection(self) -> AbstractContextManager[Connection]:
        return self.run_connection(_INDEX)

    def dispose(self) -> None:
        for engine in self._engines.values():
            engine.dispose()
        super().dispose()
