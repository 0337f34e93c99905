"""The names of the streams. In Redis each has the market's namespace and a colon before it."""

REGISTRY = "registry"
MARKET = "registry.market"


def of(service: str, product: str) -> str:
    """What a service says about one product. A partition and its main stream share this name."""
    return f"{service}.{product}"


def inbox(partition: str) -> str:
    return f"inbox.{partition}"


def answers(partition: str) -> str:
    return f"answers.{partition}"


def provider(code: str) -> str:
    """The name under which a provider has an inbox and an answer stream of its own."""
    return f"provider.{code}"
