"""Writes the service's contract into this folder. Run it with `make openapi`."""

import json
from pathlib import Path

from service.api.contract import asyncapi_document
from service.app import create_app
from service.settings import Settings

openapi = create_app(Settings.model_construct()).openapi()
for name, document in (("openapi", openapi), ("asyncapi", asyncapi_document(openapi))):
    text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    Path(__file__).with_name(f"{name}.json").write_text(text, encoding="utf-8")
