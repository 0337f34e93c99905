import pytest

from siloclear.runtime.addresses import client_for
from siloclear.runtime.database import CannotStart
from siloclear.runtime.transport import connected


@pytest.mark.parametrize(
    ("address", "advice"),
    [
        ("redis+sentinel://:hush@127.0.0.1:1", "HOST:PORT/MASTER"),
        ("redis+sentinel://:hush@127.0.0.1:1,/grain", "HOST:PORT/MASTER"),
        ("redis+sentinel://:hush@127.0.0.1:1/grain/first", "HOST:PORT/MASTER"),
        ("redis+sentinel://:hush/more@127.0.0.1:1/grain", "%2F"),
        ("redis://:hush/more@127.0.0.1:1", "%2F"),
        ("redis://:hush@127.0.0.1:1?ssl_ca_certs=ca.pem", "ssl_ca_certs"),
        ("redis+sentinel://:hush@127.0.0.1:1/grain?sentinel_pasword=hush", "sentinel_pasword"),
        ("rediss://:hush@127.0.0.1:1?ssl_cert_reqs=perhaps", "perhaps"),
        ("http+sentinel://:hush@127.0.0.1:1/grain", "schemes"),
    ],
)
async def test_mistyped_address_is_explained_without_its_password(address, advice):
    with pytest.raises(CannotStart, match=advice) as refusal:
        async with connected(address, "test"):
            pass
    with pytest.raises(ValueError, match=advice) as error, client_for(address):
        pass
    assert "hush" not in f"{refusal.value} {error.value}"
