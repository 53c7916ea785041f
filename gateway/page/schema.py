"""The page's own tables. Change them only by appending a migration."""

from sqlite_utils import Migrations

migrations = Migrations("page")
