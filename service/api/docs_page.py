"""The OpenAPI document and its page at `/docs`.

All the page's addresses are relative, so it works behind a prefix that nobody told us of.
"""

from fastapi import FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import JSONResponse

# Where FastAPIOffline serves Swagger UI's files.
_FILES = "static-offline-docs"


def mount_docs(app: FastAPI) -> None:
    async def page(request: Request) -> Response:
        return get_swagger_ui_html(
            openapi_url="docs/openapi.json",
            title=f"{app.title} - Swagger UI",
            swagger_js_url=f"{_FILES}/swagger-ui-bundle.js",
            swagger_css_url=f"{_FILES}/swagger-ui.css",
            swagger_favicon_url=f"{_FILES}/favicon.png",
            # Swagger UI would otherwise ask a server on the internet to validate the document.
            swagger_ui_parameters={"validatorUrl": None},
        )

    # These two are not async, and so run in a thread: the document takes a while to build the first time.
    def document(request: Request) -> Response:
        prefix = request.scope["root_path"]
        return JSONResponse(app.openapi() | ({"servers": [{"url": prefix}]} if prefix else {}))

    def page_document(request: Request) -> Response:
        """With a relative server for "Try it out", which would puzzle generators of clients."""
        return JSONResponse(app.openapi() | {"servers": [{"url": "..", "description": "This service"}]})

    # FastAPIOffline insists on FastAPI's own route, which would build it on the event loop.
    app.router.routes[:] = [each for each in app.routes if getattr(each, "path", None) != "/openapi.json"]
    app.add_route("/openapi.json", document, include_in_schema=False)
    app.add_route("/docs", page, include_in_schema=False)
    app.add_route("/docs/openapi.json", page_document, include_in_schema=False)
