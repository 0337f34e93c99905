from tests.integration.gateway.conftest import exchange

__all__ = ["exchange"]
