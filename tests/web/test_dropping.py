"""Folders dropped on the window of a real browser."""

from tests.formats.test_finding import write
from tests.web.test_browser import address, chemist, expect, page  # noqa: F401


def test_a_second_days_folder_is_a_batch_and_names_are_kept(chemist, page, store, tmp_path):  # noqa: F811
    def drop_day(height):
        for name in ("std1.ch", "std2.ch", "renamed/FID1A.ch"):
            write(tmp_path / "day" / name, height)
        (tmp_path / "day/standards.csv").write_text("file,compound,concentration\nstd1.ch,a,1\nstd2.ch,a,2\n")
        (tmp_path / "day/library.msp").write_text("Name: Benzene\nNum Peaks: 2\n77 200\n78 999\n")
        page.evaluate("document.querySelectorAll('.toast').forEach((each) => each.remove())")
        chemist.drag_in(tmp_path / "day")
        expect(page.locator(".toast", has_text="Added 3 runs and 2 other files")).to_be_visible()
        return sorted(item.path for item in store.items())

    chemist.go("Files")
    first = [f"day/{name}" for name in ("library.msp", "renamed", "standards.csv", "std1.ch", "std2.ch")]
    assert drop_day(10) == first
    assert drop_day(10) == first
    assert drop_day(20) == [f"batch 2/{path}" for path in first] + first
    expect(page.locator(".toast")).to_contain_text('in the folder "batch 2"')
    page.evaluate(f"location.hash = '#/library/{store.find('day/library.msp').id}'")
    expect(chemist.cells("compound")).to_have_text(["Benzene"])
