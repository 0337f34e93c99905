import re
import stat

from tests.containers.stack import make_secrets


def test_each_market_gets_its_own_password_once_and_keeps_its_settings(tmp_path):
    new, begun = tmp_path / "new", tmp_path / "begun"
    begun.write_text("GATEWAY_PORT=9000")
    begun.chmod(0o644)

    for file in (new, begun):
        make_secrets(file)
        first = file.read_text()
        make_secrets(file)
        assert file.read_text() == first
        assert stat.S_IMODE(file.stat().st_mode) == 0o600

    assert re.fullmatch("GATEWAY_PORT=9000\nREDIS_PASSWORD=[0-9a-f]{64}\n", begun.read_text())
    assert new.read_text() not in begun.read_text()
