"""Accounts, in the portal and on the command line."""

import io
import json
import re
import sys

import pytest

from sync.facility import backups
from sync.facility.facility import Facility
from sync.facility.staff import accounts, audit, passwords
from tests.command import fails, succeeds
from tests.sync.facility.portal.office import PASSWORD


def secret_in(html):
    return re.search(r'id="secret"[^>]*>([^<]+)', html)[1]


def account_in(folder, username="admin"):
    with Facility.open(folder) as facility, facility.store.reading() as db:
        return accounts.get(db, username)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CANEDOCK_FACILITY_DIR", str(tmp_path / "facility"))
    return tmp_path / "facility"


async def test_a_temporary_password_serves_only_to_choose_another(office, admin):
    password = secret_in(await admin.does("/admin/staff", username="New", role="therapist"))
    assert "is taken" in await admin.is_refused("/admin/staff", username="new", role="therapist")
    newcomer = await office.visitor()
    await newcomer.sign_in("new", password)
    assert (await newcomer.get("/")).headers["Location"] == "/password"
    await newcomer.does("/password", password=password, new=PASSWORD, again=PASSWORD)
    assert await newcomer.is_signed_in()


@pytest.mark.parametrize("action", ["reset", "remove"])
async def test_a_reset_or_removal_signs_out_at_once(admin, therapist, action):
    await admin.does(f"/admin/staff/{action}", account="therapist")
    assert not await therapist.is_signed_in()
    assert (await therapist.sign_in("therapist")).status == 400


async def test_the_last_administrator_stays(admin, therapist):
    for path in ("/admin/staff/remove", "/admin/staff/role"):
        assert "last admin" in await admin.is_refused(path, account="admin", role="therapist")
    await admin.does("/admin/staff/role", account="therapist", role="administrator")
    await therapist.does("/admin/staff/role", account="admin", role="therapist")
    assert (await admin.get("/admin/staff")).status == 403


async def test_a_restore_brings_back_no_access_and_hides_no_act(office, admin, therapist, tmp_path):
    clinic, program = office.clinic, await office.program()
    backups.back_up(clinic.facility, tmp_path / "backup")
    await admin.does("/admin/staff/remove", account="therapist")
    token = re.search(r'name="id" value="(\w+)"', await admin.text("/admin/tokens"))[1]
    await admin.does("/admin/tokens/revoke", id=token)
    backups.restore(clinic.facility.data_dir, tmp_path / "backup")
    actions = [act.action for act in clinic.read(audit.latest)]
    assert actions[:3] == ["restore", "revoke_token", "remove_account"]
    assert not await admin.is_signed_in()
    assert (await therapist.sign_in("therapist")).status == 400
    assert (await program.get("/api/v1/people")).status == 401
    assert (await admin.sign_in("admin")).status == 303


async def test_the_command_line_lets_a_locked_out_administrator_back_in(office, folder):
    visitor = await office.visitor()
    for _ in range(5):
        await visitor.sign_in("admin", "forgotten")
    assert (await visitor.sign_in("admin")).status == 429
    password = succeeds("facility", "staff", "reset", "admin").split()[-1]
    assert (await visitor.sign_in("admin", password)).status == 303


def test_unattended_init_prints_a_temporary_password(folder):
    password = re.search(r"sign-in: (\S+)", succeeds("facility", "init"))[1]
    account = account_in(folder)
    assert account.is_administrator
    assert account.temporary
    assert passwords.matches(password, account.password_hash)
    assert "already a facility" in fails("facility", "init")


def test_init_on_a_terminal_asks_twice(folder, monkeypatch):
    answers = [PASSWORD, PASSWORD]
    monkeypatch.setattr(
        sys, "stdin", type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    )
    monkeypatch.setattr("click.termui.hidden_prompt_func", lambda _: answers.pop())
    assert PASSWORD not in succeeds("facility", "init", "--admin", "Chief")
    assert not answers
    assert not account_in(folder, "chief").temporary


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_init_reads_a_password_file_however_it_was_saved(folder, tmp_path, encoding):
    (tmp_path / "password").write_bytes(f"{PASSWORD}\r\n".encode(encoding))
    succeeds("facility", "init", "--password-file", tmp_path / "password")
    assert passwords.matches(PASSWORD, account_in(folder).password_hash)


@pytest.mark.parametrize("content", [b"", b"short", b"two long lines\nof other text", b"\x80" * 20])
def test_a_bad_password_leaves_no_half_made_facility(folder, tmp_path, content):
    (tmp_path / "password").write_bytes(content)
    assert "password" in fails("facility", "init", "--password-file", tmp_path / "password")
    assert not folder.exists()


def test_accounts_tokens_and_the_log_by_command(folder):
    succeeds("facility", "init")
    succeeds("facility", "staff", "add", "second", "--name", "Simulated therapist")
    assert "last administrator" in fails("facility", "staff", "remove", "admin")
    succeeds("facility", "staff", "role", "second", "administrator")
    succeeds("facility", "staff", "remove", "admin")
    assert succeeds("facility", "staff", "list") == "second  administrator  Simulated therapist\n"
    assert succeeds("facility", "token", "new", "Records").startswith("canedock_")
    token = json.loads(succeeds("facility", "token", "list", "--json"))
    succeeds("facility", "token", "revoke", token["id"])
    assert "no token" in fails("facility", "token", "revoke", token["id"])
    actions = [line.split(",")[3] for line in succeeds("facility", "audit").splitlines()[1:]]
    assert actions[:4] == ["revoke_token", "issue_token", "remove_account", "set_role"]
    assert set(actions) <= audit.ACTIONS.keys()
