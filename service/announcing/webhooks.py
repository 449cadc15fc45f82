"""One webhook request, in the form of Standard Webhooks 1.0."""

import asyncio
import base64
import hashlib
import hmac
import re
import time
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import httpx

from lscd_client._proxies import proxy_for
from lscd_core import Alarm, Position
from lscd_core.messages import Reply
from lscd_core.moments import moment_of
from service.errors import StartupError
from service.store.outbox import LANE_BYTES, Notice
from service.store.rows import stamp

ANSWER_SECONDS = 10
_MISSIONS_AT_ONCE = 8


class WebhookData(Reply):
    mission: str
    """Its id."""
    alarm: Alarm
    """As it was when it was raised or acknowledged."""
    position: Position | None
    """That of the alarm's location, if the config gives one."""


class Webhook(Reply):
    """The body of a webhook request."""

    type: Literal["alarm.raised", "alarm.acknowledged"]
    timestamp: datetime
    """When that happened, by the service's clock."""
    text: str
    """A sentence for people, which chat services show as it is."""
    data: WebhookData

    @classmethod
    def of(cls, mission_id: str, notice: Notice) -> "Webhook":
        [alarm] = notice.alarms
        return cls(
            type="alarm.acknowledged" if alarm.acknowledged else "alarm.raised",
            timestamp=alarm.acknowledged_at or alarm.raised_at or stamp(),
            text=_sentence(mission_id, alarm),
            data=WebhookData(mission=mission_id, alarm=alarm, position=notice.position),
        )


@dataclass(frozen=True, slots=True)
class Failure:
    cause: str


class Receiver:
    def __init__(self, url: str, key: bytes) -> None:
        self.lane = hashlib.sha256(url.encode()).hexdigest()[:LANE_BYTES].encode()
        self.name = httpx.URL(url).netloc.decode()
        """For the log. The rest of a webhook's address is often its only secret."""
        self.turns = asyncio.Semaphore(_MISSIONS_AT_ONCE)
        self._url = url
        self._key = key
        try:
            self._http = httpx.AsyncClient(
                proxy=proxy_for(url),
                trust_env=False,
                # Made here, because without `trust_env` httpx would ignore SSL_CERT_FILE.
                verify=httpx.create_ssl_context(),
                follow_redirects=False,
                timeout=None,
            )
        except (ImportError, ValueError, httpx.InvalidURL):
            raise StartupError(
                f"Webhooks cannot reach {self.name} through this computer's proxy. Name an HTTP proxy in "
                "https_proxy and http_proxy, or add the host to no_proxy."
            ) from None

    async def send(self, message_id: str, webhook: Webhook) -> Failure | None:
        body, now = webhook.model_dump_json().encode(), str(int(time.time()))
        signature = hmac.digest(self._key, f"{message_id}.{now}.".encode() + body, "sha256")
        headers = {
            "content-type": "application/json",
            "user-agent": "lscd",
            "webhook-id": message_id,
            "webhook-timestamp": now,
            "webhook-signature": "v1," + base64.b64encode(signature).decode(),
        }
        try:
            # The status is all that counts, so a reply's body, however long or slow, is never read.
            async with (
                asyncio.timeout(ANSWER_SECONDS),
                self._http.stream("POST", self._url, content=body, headers=headers) as reply,
            ):
                note = "; redirects are not followed" if reply.is_redirect else ""
                return None if reply.is_success else Failure(f"status {reply.status_code}{note}")
        except TimeoutError:
            return Failure(f"no answer within {ANSWER_SECONDS} s")
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            return Failure(str(error) or type(error).__name__)

    async def close(self) -> None:
        await self._http.aclose()


def _sentence(mission_id: str, alarm: Alarm) -> str:
    subject = f"Alarm {alarm.id} at {_inert(alarm.location)} in mission {mission_id}"
    if alarm.acknowledged:
        return f"{subject} was acknowledged{_when(alarm.acknowledged_at)}."
    text = f"{subject}{_when(moment_of(alarm.time) or alarm.raised_at)}."
    if began := moment_of(alarm.change_time):
        text += f" The change probably began{_when(began)}."
    return text + (f" It repeats alarm {alarm.repeat_of}." if alarm.repeat_of else "")


def _when(moment: datetime | None) -> str:
    return f" on {moment:%Y-%m-%d %H:%M:%S} UTC" if moment else ""


def _inert(name: str) -> str:
    """Chat services would take <...>, [...](...) and @... for links and mentions, so look-alikes stand in."""
    name = re.sub(r"<(?=.*>)", "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}", " ".join(name.split()))
    return re.sub(r"\B@(?=\w)", "\N{FULLWIDTH COMMERCIAL AT}", name).replace("](", "] (")
