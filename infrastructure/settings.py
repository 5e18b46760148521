"""The server's limits, from `LICIT_*` variables."""

from pydantic import PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from domain.rules import faults_in
from infrastructure.errors import InputError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LICIT_", frozen=True)

    max_body_bytes: PositiveInt = 1_000_000
    requests_per_second: PositiveInt = 1_000
    """For each firm. Five seconds' worth may come at once."""
    streams_per_firm: PositiveInt = 100
    queue_depth: PositiveInt = 10_000
    session_seconds: PositiveInt = 12 * 3600


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = faults_in(error)
        raise InputError(f"LICIT_{str(f.field).upper()} {f.detail}" for f in faults) from None
