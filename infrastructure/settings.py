"""The server's limits and the venue's identity, from `LICIT_*` variables."""

from pathlib import Path
from typing import Annotated

from pydantic import PositiveInt, StringConstraints, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from domain.core.identifiers import Lei
from domain.core.refusals import faults_in
from infrastructure.errors import InputError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LICIT_", frozen=True)

    max_body_bytes: PositiveInt = 1_000_000
    requests_per_second: PositiveInt = 1_000
    """For each firm. Five seconds' worth may come at once."""
    public_requests_per_second: PositiveInt = 20
    """For each address, at the public results and calendar."""
    streams_per_firm: PositiveInt = 100
    queue_depth: PositiveInt = 10_000
    session_seconds: PositiveInt = 12 * 3600
    address: Annotated[str, StringConstraints(pattern="^https?://[^/ ]+$")] | None = None
    """Where the venue's other servers reach this one, if not where it listens."""
    venue_mic: Annotated[str, StringConstraints(pattern="^[A-Z0-9]{4}$")] | None = None
    venue_lei: Lei | None = None
    esma_schema: Path | None = None
    """The operator's own copy, against which the profile `esma` is validated."""


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = faults_in(error)
        raise InputError(f"LICIT_{str(f.field).upper()} {f.detail}" for f in faults) from None
