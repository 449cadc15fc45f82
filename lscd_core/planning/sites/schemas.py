"""The request and the reply for a site file."""

from typing import Annotated, Self

from pydantic import Base64Bytes, ConfigDict, Field, model_validator

from lscd_core.config import Position, Site
from lscd_core.schema import Schema


class SitesRequest(Schema):
    """A site file, as either `text` or `base64`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"text": "id,lat,lon\nnorth,51.1404,-1.44"}]})

    text: Annotated[str, Field(strict=True)] | None = None
    base64: Base64Bytes | None = None
    """The file's bytes. Use it for a KMZ file, or where the encoding is not known."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.text is None) == (self.base64 is None):
            raise ValueError("give either text or base64")
        return self


class SiteFile(Schema):
    """What a site file holds."""

    sites: tuple[Site, ...]
    """In the file's order."""
    home: Position | None = None
    """Where the vehicle takes off, if the file says."""
    speed_mps: float | None = None
    """The speed that a QGroundControl plan was made for."""
    notes: tuple[str, ...] = ()
    """What was left out or assumed."""
