"""The HTTP API. Each module has a `router`, and is named in `web.app.ROUTES`."""
