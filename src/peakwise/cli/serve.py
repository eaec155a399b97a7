"""`peakwise serve`."""

import threading
import webbrowser
from contextlib import closing, suppress

import click

DEFAULT_PROJECT = "peakwise-project"


@click.command("serve")
@click.argument("project", default=DEFAULT_PROJECT)
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N", help="By default 8254, or a free one if it is taken."
)
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
@click.option("--host", default="127.0.0.1", show_default=True, help="Listen here. Other than loopback needs a token.")
@click.option("--token", envvar="PEAKWISE_TOKEN", show_envvar=True, help="Let in only those who know this secret.")
def command(project: str, port: int | None, no_browser: bool, host: str, token: str | None) -> None:
    """Open the workbench on PROJECT, a folder or a postgresql:// URL, which is made if it does not exist.

    By default it is the folder peakwise-project.
    """
    from peakwise.store.store import Store
    from peakwise.web.app import create_app
    from peakwise.web.server import address_of, check_access, listen, make_server

    check_access(host, token)
    with listen(host, port) as listener, closing(Store(project)) as store:
        server, address = make_server(create_app(store, token)), address_of(listener, token)
        click.echo(f"The workbench for {store.name} is at {address}\nPress Ctrl+C to close it.")
        if not no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.run([listener])
