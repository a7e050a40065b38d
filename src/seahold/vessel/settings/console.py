"""The `console` section."""

import re

from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings

_TILE_URL = r"https?://(\{s\}\.)?[A-Za-z0-9.:-]+/([^\s{}]|\{[zxy]\})*"


class ConsoleSettings(Settings):
    enabled: bool = Field(True, description="Whether the console is served.")
    host: str = Field(
        "127.0.0.1", min_length=1, description="The address to listen on. 0.0.0.0 opens it to every network."
    )
    port: int = Field(
        8080, ge=0, le=65_535, description="0 takes any free port, as does the default if 8080 is taken."
    )
    names: tuple[str, ...] = Field(
        (),
        description="Host names by which browsers reach it, besides addresses and this computer's own name.",
    )
    certificate: str | None = Field(None, description="A PEM certificate file. It switches TLS on.")
    key: str | None = Field(None, description="The PEM file with its private key, if that stands apart.")
    charts: tuple[str, ...] = Field(
        (),
        max_length=20,
        description="MBTiles files of raster tiles, from this file's folder. The last is on top.",
    )
    overlays: tuple[str, ...] = Field(
        (),
        max_length=20,
        description="GeoJSON files of shorelines, quays and hazards, from this file's folder.",
    )
    tile_url: str | None = Field(
        None,
        description="An online tile address with {z}, {x} and {y}. Each browser fetches from it directly.",
    )
    tile_max_zoom: int = Field(19, ge=1, le=24, description="The highest zoom level that the address has.")
    tile_credit: str = Field("", max_length=200, description="The credit that the address's owner asks for.")

    @model_validator(mode="after")
    def _tile_url_is_a_template(self) -> "ConsoleSettings":
        url = self.tile_url
        if url and not (re.fullmatch(_TILE_URL, url) and all(f"{{{key}}}" in url for key in "zxy")):
            raise SettingError("tile_url", "must be like https://tiles.example/{z}/{x}/{y}.png, in quotes.")
        return self

    @model_validator(mode="after")
    def _key_has_a_certificate(self) -> "ConsoleSettings":
        if self.key and not self.certificate:
            raise SettingError("key", "is given without console.certificate, so TLS would be off. Give both.")
        return self
