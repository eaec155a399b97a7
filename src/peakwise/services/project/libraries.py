"""A project's library, for browsing."""

from peakwise.jobs.result import Result
from peakwise.services.project.staging import staged
from peakwise.store.item import Item
from peakwise.store.store import Store


def list_library(store: Store, item: Item) -> Result:
    """What `library list` gives, but with every entry's spectrum, where a report draws only the first few."""
    from peakwise.jobs.library import library_list, load_library
    from peakwise.report.views.library import library_view

    with staged(store) as stage:
        listing, library = stage.unstaged(library_list(stage.file(item))), load_library(stage.file(item))
    alone = (library.model_copy(update={"entries": (entry,)}) for entry in library.entries)
    return Result.of(listing, figures=[figure for each in alone for figure in library_view(each).figures], notes=())
