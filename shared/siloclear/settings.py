"""Settings. Each can be given as an environment variable: `issuer_name` is SILOCLEAR_ISSUER_NAME."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, PositiveInt, StringConstraints, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from siloclear.messages.fields import Code, Text


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SILOCLEAR_", env_ignore_empty=True, frozen=True)

    redis: str | None = None
    """A Redis URL. Without one, `run` and `up` start the embedded server."""
    namespace: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_-]{1,64}$")] = "siloclear"
    """Goes before every Redis key, so that markets can share a server."""
    data: Path = Path("siloclear-data")
    rules: Path | None = None
    products: Annotated[tuple[str, ...] | None, NoDecode] = None
    """The products to serve. All of the rulebook's, unless given."""
    seed: Annotated[str, StringConstraints(pattern=r"^[0-9a-fA-F]+$", to_lower=True)] | None = None
    """Makes the draws repeatable. Without one, each allocator store makes its own secret."""
    draw_beacon: Annotated[str, StringConstraints(pattern=r"^[ -~]*$", max_length=200, strip_whitespace=True)] = ""
    """Names a public source of randomness. A draw committed to under it waits for the operator to enter its value."""
    workers: Annotated[int, Field(ge=1, le=64)] = 1
    """For `run` and `up`: the replicas of each service that is partitioned by product."""
    heartbeat_file: Path | None = None
    """A replica touches it while it is alive, even as a standby. It is for a container's health check."""
    clock: Literal["wall", "manual"] = "wall"
    """A manual clock stands still until the exchange operator moves it. It is for tests and demonstrations."""
    demo: bool = False
    """Lets anyone take any role. Only `siloclear demo` sets it, and the environment cannot."""
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    """With 0, the system chooses."""
    answer_seconds: PositiveFloat = 10
    """How long the gateway waits for a command's answer."""
    requests_per_second: PositiveInt = 300
    """For each key, or for each address where no key is needed. Twice as many may come at once."""
    log_level: Literal["info", "warning"] = "info"
    """At `info`, a live market logs every command."""
    issuer_name: Text = "Sample Clearing House"
    issuer_vat_number: Code | None = None
    issuer_address: Text | None = None

    @field_validator("products", mode="before")
    @classmethod
    def _split_at_commas(cls, given: object) -> object:
        return [code.strip() for code in given.split(",")] if isinstance(given, str) else given
