"""What a user would write in place of lscd: a detector in a dictionary, behind ordinary FastAPI."""

from collections import defaultdict

from fastapi import FastAPI, WebSocket
from pydantic import BaseModel
from river.drift import PageHinkley

app = FastAPI()
detectors: defaultdict[tuple[str, str], PageHinkley] = defaultdict(PageHinkley)


class Observation(BaseModel):
    location: str
    value: float
    seq: int | None = None


class Decision(BaseModel):
    seq: int | None
    decision: str
    location: str


@app.get("/readyz")
async def ready() -> None:
    pass


@app.post("/v1/missions/{mission_id}/observations")
async def observe(mission_id: str, body: Observation) -> Decision:
    detector = detectors[mission_id, body.location]
    detector.update(body.value)
    decision = "alarm" if detector.drift_detected else "continue"
    return Decision(seq=body.seq, decision=decision, location=body.location)


@app.websocket("/v1/missions/{mission_id}/stream")
async def stream(websocket: WebSocket, mission_id: str) -> None:
    """Validates and answers from memory, with no detector at all."""
    await websocket.accept()
    async for frame in websocket.iter_text():
        body = Observation.model_validate_json(frame)
        reply = Decision(seq=body.seq, decision="continue", location=body.location)
        await websocket.send_text(reply.model_dump_json())
