"""A receiver's `ntrip` section. It holds no password, because recordings and reports keep the vessel file."""

import re
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from seahold.documents import Settings

_ELSEWHERE = "Recordings keep the vessel file, so give the password in password_file or password_env."


def _caster(url: str) -> str:
    if "@" in url:
        raise ValueError(f"cannot hold a user or a password. {_ELSEWHERE}")
    try:
        parts = urlsplit(url)
        has_host = parts.port != 0 and (parts.hostname or "").encode("idna")
        if has_host and re.fullmatch(r"(ntrip|https?)://[!-.0-~]+/[!-~]+", url) and not parts.query:
            return url
    except ValueError:
        pass
    raise ValueError("needs a host and a mount point, as in ntrip://caster.example.org:2101/MOUNT.")


def _user(name: str) -> str:
    if ":" in name:
        raise ValueError(f"cannot hold a colon. {_ELSEWHERE}")
    return name


class NtripSettings(Settings):
    """RTK corrections from a caster. They go to the receiver, or the autopilot, on the sensor's port."""

    caster: Annotated[str, AfterValidator(_caster)] = Field(
        description="Such as ntrip://caster.example.org:2101/MOUNT. With https://, the link is encrypted."
    )
    user: Annotated[str, AfterValidator(_user)] = Field("", description="Default: none is sent.")
    password_file: str = Field("", description="The full path of a file whose first line is the password.")
    password_env: str = Field(
        "SEAHOLD_NTRIP_PASSWORD", description="With no file, the environment variable that holds it."
    )
    send_position: bool = Field(
        True, description="Whether the caster is told the position, as networks need."
    )
    max_age_s: float = Field(10.0, ge=1, le=600, description="Older corrections are a warning.")

    @model_validator(mode="before")
    @classmethod
    def _without_password(cls, written: Any) -> Any:
        if not isinstance(written, dict | cls):  # pydantic's own message would quote it
            raise ValueError(f"must be a section with the keys caster and user. {_ELSEWHERE}")
        if isinstance(written, dict) and "password" in written:
            raise ValueError(f"cannot hold the password. {_ELSEWHERE}")
        return written
