"""The operator's web page. Its scripts, in `static/`, use only the public API."""
