"""How the console is served. These need no browser."""

import re


def test_the_page_forbids_inline_code_and_other_origins(service):
    policy = service.http.get("/").headers["content-security-policy"]
    sources = {name: values for name, *values in map(str.split, policy.split(";"))}
    assert sources["default-src"] == sources["frame-ancestors"] == ["'none'"]
    assert sources["script-src"] == sources["connect-src"] == ["'self'"]
    assert "unsafe" not in policy


def test_every_file_that_the_page_names_is_served_and_revalidated(service):
    named = re.findall(r'"(console/[^"]+)"', service.http.get("/").text)
    assert "console/scripts/main.js" in named
    for path in [*named, "console/plotly.min.js"]:
        reply = service.http.get(path)
        assert (reply.status_code, reply.headers["cache-control"]) == (200, "no-cache"), path
        assert service.http.get(path, headers={"If-None-Match": reply.headers["etag"]}).status_code == 304


def test_only_the_static_folder_is_served(service):
    for path in ("routes.py", "%2e%2e/routes.py", "datasets/iris.csv.gz"):
        assert service.http.get(f"/console/{path}").json()["code"] == "route_not_found"


def test_the_console_is_not_part_of_the_contract(service):
    paths = service.http.get("/openapi.json").json()["paths"]
    assert not [path for path in paths if path == "/" or path.startswith("/console")]
