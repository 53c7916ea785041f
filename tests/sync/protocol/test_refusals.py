from pathlib import Path

import gateway.uplink
import sync
from analysis.report.i18n import translators
from gateway.uplink.joining import WhoIsItError
from sync.protocol.refusals import Reason, RefusedError
from tests.translations import untranslated

SYNC, UPLINK = Path(sync.__file__).parent, Path(gateway.uplink.__file__).parent


def test_each_refusal_has_its_own_words():
    assert len({str(RefusedError(reason)) for reason in Reason}) == len(Reason)


def test_whatever_a_page_can_show_is_in_japanese_too():
    ja = translators(SYNC, UPLINK)["ja"]
    shown = (SYNC / "protocol", SYNC / "client.py", SYNC / "facility" / "store", UPLINK)
    assert untranslated(ja, *shown) == []
    for error in (*map(RefusedError, Reason), WhoIsItError(["A"])):
        assert ja.error(error) != str(error)
