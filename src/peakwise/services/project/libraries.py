"""A project's library, for browsing."""

from peakwise.formats.reading import read_run
from peakwise.jobs.result import Result, finish
from peakwise.report.views.spectral_library import spectral_library_view
from peakwise.services.project.staging import staged
from peakwise.store.item import Item
from peakwise.store.store import Store


def list_library(store: Store, item: Item) -> Result:
    """What `library list` gives, but with every entry's spectrum, where a report draws only the first few."""
    from peakwise.jobs.library import library_list
    from peakwise.report.views.library import entry_figures

    with staged(store) as stage:
        if "spectra" in item.summary:  # a file of spectra, such as an MSP
            view = spectral_library_view(read_run(stage.file(item), "spectra"))
            return Result.of(stage.unstaged(finish("library list", view, None, {"library": stage.file(item)})))
        found = library_list(stage.file(item))
        listing = stage.unstaged(found)
    return Result.of(listing, figures=entry_figures(found.answers[0].entries), notes=())
