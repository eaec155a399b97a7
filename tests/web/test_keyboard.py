"""Sheets and dialogs worked by real key presses, and the marks on what is out of date, in real Chromium."""

import re
from pathlib import Path

import pytest

import peakwise.web
from tests.web.test_browser import address, chemist, expect, page  # noqa: F401 (fixtures)
from tests.web.test_updates import Chain, trace

# ruff: noqa: F811

# Each of these sets a value or makes an event with no key press or click, and so passes where a person would fail.
SHORTCUTS = re.compile(
    r"\.(fill|clear|select_option|select_text|insert_text|dispatch_event|focus)\(|dispatchEvent|force=True"
    r"|new \w*Event\(|\.value\s*=[^=]|evaluate\w*\(.*\.(click|submit|requestSubmit)\("
)


def test_browser_tests_type_and_click_as_a_person_does():
    sources = {path: path.read_text(encoding="utf-8") for path in Path(__file__).parents[1].rglob("*.py")}
    found = [
        f"{path.name}: {line.strip()}"
        for path, text in sources.items()
        if re.search("playwright|chemist", text) and "web" in path.parts
        for line in re.sub(r"(?s)SHORTCUTS = .*?\n\)", "", text).splitlines()
        if SHORTCUTS.search(line)
    ]
    assert found == []


def test_no_script_sets_a_key_or_click_handler_as_a_property():
    """Such a handler cancels its event whenever it happens to return false."""
    setter = re.compile(r"\.on(key|click|dblclick|mouse|pointer(down|up|move)|input|change|paste|submit|drop)\w* = ")
    scripts = (Path(peakwise.web.__file__).parent / "static" / "js").rglob("*.js")
    assert [path.name for path in scripts if setter.search(path.read_text(encoding="utf-8"))] == []


def test_a_sheet_is_filled_in_from_the_keyboard(chemist, page, api):
    for n, level in enumerate((10, 50, 100, 100, 20)):
        api.add(f"std_{n}.csv", trace({3: 50 * level}, n))
    chemist.start("Calibrate")
    chemist.click("New sheet")
    expect(page.get_by_label("file, row 1")).to_be_focused()
    chemist.press("Escape")
    expect(page.locator("dialog")).to_have_count(0)

    chemist.click("New sheet")
    expect(page.get_by_label("file, row 1")).to_be_focused()
    for text in ("std_0.csv", "caffeine", "10", "µg/L", "3"):
        page.keyboard.type(text)
        chemist.press("Tab")
    expect(page.get_by_label("file, row 2")).to_be_focused()
    chemist.press("Escape", "Escape")  # what has been typed is not thrown away
    chemist.paste("std_1.csv\tcaffeine\t50\tµg/L\t3\r\nstd_2.csv\tcaffeine\t100\tµg/L\t3\r\n")
    chemist.press("Enter", "Enter")
    page.keyboard.type("std_3.csv")
    for _ in range(4):
        chemist.press("Tab", "ControlOrMeta+d")
    page.get_by_label("concentration, row 4").click()
    chemist.press("End", "Backspace")
    page.keyboard.type("0")
    chemist.type(page.get_by_label("Save as"), "typed")
    chemist.press("Enter")
    expect(chemist.field("standards").locator(".chip")).to_have_text("typed.csv")
    sheet = api.get("items", kind="sheet")["items"][0]
    levels = ("10", "50", "100", "100")
    expected = [[f"std_{n}.csv", "caffeine", level, "µg/L", "3"] for n, level in enumerate(levels)]
    assert api.get(f"sheets/{sheet['id']}")["rows"] == expected
    chemist.run()
    assert chemist.numbers("slope") == pytest.approx([50], rel=0.01)


def test_every_other_dialog_takes_keys(chemist, page, api):
    run = api.add("one.csv", trace({3: 500}, 0))["id"]
    api.add("other.csv", trace({3: 500}, 1))
    page.reload()
    dialogs = page.locator("dialog")

    def finish(text):
        expect(page.locator("dialog input:focus")).to_be_visible()
        count = dialogs.count()
        chemist.press("ControlOrMeta+a")
        page.keyboard.type(text)
        chemist.press("Enter")
        expect(dialogs).to_have_count(count - 1)

    chemist.click("Set your name")
    finish("Ada L")
    expect(page.get_by_role("button", name="Working as Ada L")).to_be_visible()
    chemist.go("Runs")
    page.get_by_role("treeitem", name="one.csv").click()
    chemist.pick_from_menu("More", "Rename")
    finish("day 1/first.csv")
    expect(page.get_by_role("heading", level=1, name="first.csv")).to_be_visible()
    chemist.pick_from_menu("More", "details")
    page.keyboard.type("urine 7")
    chemist.press("Tab")
    page.keyboard.type("control")
    chemist.click("Another detail", dialogs)
    finish("operator")
    chemist.type(page.get_by_label("Operator"), "AL")
    chemist.press("Enter")
    expect(dialogs).to_have_count(0)
    item = api.get(f"items/{run}")
    assert (item["path"], item["details"]) == (
        "day 1/first.csv",
        {"sample": "urine 7", "group": "control", "operator": "AL"},
    )
    chemist.pick_from_menu("More", "Remove")
    expect(dialogs).to_have_count(1)
    chemist.press("Escape")
    expect(dialogs).to_have_count(0)
    assert not api.get(f"items/{run}")["removed"]

    chemist.go("Integrate")
    chemist.click("Choose", chemist.field("files"))
    chemist.type(dialogs.get_by_role("searchbox"), "urine")
    expect(dialogs.get_by_role("treeitem", name="other.csv")).to_have_count(0)
    chemist.tick("first.csv")
    expect(chemist.field("files").locator(".chip")).to_have_text("first.csv")
    page.context.clear_cookies()


def test_a_corrected_level_marks_the_results_and_one_click_updates_them(chemist, page, api, address):
    chain = Chain(api)
    page.goto(f"{address}#/sheet/{chain.sheet}")
    page.get_by_label("concentration, row 1").click()
    for level in ("20", "100", "200"):
        chemist.press("ControlOrMeta+a")
        page.keyboard.type(level)
        chemist.press("ArrowDown")
    chemist.click("Save")
    expect(page.locator("#tray")).to_contain_text("Saved")
    chemist.start("Quantify")
    expect(chemist.field("calibration")).to_contain_text("This calibration is out of date")
    chemist.go("Files")
    chemist.pick_from_menu("More for standards.csv", "Remove")
    expect(page.locator("dialog td.rest")).to_have_text(["standards.json", "calibrate standards", "quantify sample"])
    chemist.answer("Cancel")
    chemist.go("Results")
    expect(page.locator("#screen .badge")).to_have_text(["out of date"] * 2)
    chemist.click("Quantify sample")
    expect(page.locator(".callout.warning").first).to_contain_text("standards.csv was edited")
    expect(chemist.cells("concentration")).to_have_count(1)
    assert chemist.numbers("concentration") == pytest.approx([60], rel=0.01)
    chemist.pick_from_menu("Export", "CSV")
    expect(page.locator("dialog")).to_contain_text("out of date")
    with page.expect_download() as started:
        chemist.answer("Download anyway")
    assert started.value.suggested_filename == "quantify sample (out of date).csv"
    chemist.click("Update")
    expect(page.get_by_text("This result is out of date")).to_have_count(0)
    assert chemist.numbers("concentration") == pytest.approx([120], rel=0.01)


def test_groups_set_on_runs_go_through_a_table_to_training(chemist, page, api):
    for n in range(8):
        api.add(f"{'ab'[n % 2]}{n}.csv", trace({2: 300 + 5 * n, 4: 200 + 400 * (n % 2)}, n))
    page.reload()
    for first, group in enumerate(("fresh", "stored")):
        chemist.go("Runs")
        for n in range(first, 8, 2):
            page.get_by_label(f"Tick {'ab'[first]}{n}.csv").click()
        chemist.click("Set group")
        chemist.answer("Save", group)
    chemist.click("Tick all")
    chemist.pick_from_menu("Analyse 8 runs", "Make a table")
    chemist.run()
    expect(chemist.cells("group")).to_have_text(["fresh"] * 4 + ["stored"] * 4)
    chemist.click("Train on these")
    chemist.run()
    expect(page.locator(".callout").first).to_contain_text("2 groups")
