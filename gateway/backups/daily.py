"""The backups that the dock makes by itself."""

from contextlib import AbstractContextManager
from pathlib import Path

from gateway.backups.archive import sweep, write_backup
from gateway.config.file import Config
from gateway.dock import Dock
from sync.durable.database import storage_errors
from sync.durable.files import locked, make_private_folder

_DAY_S = 86_400.0


def daily_backups(config: Config) -> list[Path]:
    """Newest first. They are numbered, because a wrong clock would misorder dates."""
    return sorted(_folder(config).glob("dock-[0-9][0-9][0-9][0-9][0-9][0-9]-*.zip"), reverse=True)


def discard_daily_backups(config: Config) -> None:
    """Also one that is being written now."""
    with storage_errors(_folder(config)), _one_at_a_time(config):
        sweep(_folder(config))
        for path in daily_backups(config):
            path.unlink()


class DailyBackup:
    def __init__(self, dock: Dock) -> None:
        self._dock = dock
        self._made_s = dock.clock.monotonic()
        self._backed_up: object = None

    def make_if_due(self) -> Path | None:
        """One for each local day on which something changed. Blocks."""
        dock = self._dock
        today = dock.calendar.day_of(dock.clock.now().utc_s).isoformat()
        earlier = daily_backups(dock.config)
        fresh = dock.clock.monotonic() - self._made_s < _DAY_S
        changes = dock.store.change_mark()
        if earlier and (changes == self._backed_up or (today in earlier[0].name and fresh)):
            return None
        number = int(earlier[0].name.split("-")[1]) + 1 if earlier else 1
        path = _folder(dock.config) / f"dock-{number:06}-{today}.zip"
        with storage_errors(path), _one_at_a_time(dock.config):
            make_private_folder(path.parent)
            sweep(path.parent)
            write_backup(dock, path, recordings=False)
            for old in earlier[dock.config.storage.backups - 1 :]:
                old.unlink(missing_ok=True)
        self._made_s, self._backed_up = dock.clock.monotonic(), changes
        return path


def _one_at_a_time(config: Config) -> AbstractContextManager[None]:
    return locked(config.data_dir / "backup.lock")


def _folder(config: Config) -> Path:
    return config.data_dir / config.storage.backup_dir
