"""The instrument's screen in real Chromium."""

import pytest

from tests.web.test_acquisition import MIXTURE, SEQUENCE, STANDARDS
from tests.web.test_browser import address, chemist, expect, page  # noqa: F401 (fixtures)

METHOD = b"""[acquire]
gradient = [{ time_min = 0, b_pct = 50 }]
run_min = 2
equilibration_min = 0
flow_ul_min = 9000
speed = 2
[quantify]
dilution = 2
"""


def test_start_follow_and_stop_a_sequence_then_run_it_through(chemist, tmp_path, api):  # noqa: F811
    screen = chemist.page
    api.add("fast.toml", METHOD)
    chemist.go("Instrument")
    for name, content in {"sequence": SEQUENCE, "mixture": MIXTURE, "standards": STANDARDS}.items():
        (tmp_path / f"{name}.csv").write_bytes(content)
        chemist.upload(name, tmp_path / f"{name}.csv")
    chemist.pick_from_menu("Load a method", "fast.toml")
    expect(screen.locator("#setting-flow_ul_min")).to_have_value("9000")
    chemist.click("Start")
    expect(screen.get_by_role("alert")).to_contain_text("above the limit of 400 bar")

    chemist.type(screen.locator("#setting-flow_ul_min"), "300")  # the default, which must win over the method's
    chemist.type(screen.locator("#setting-run_min"), "600")
    chemist.type(screen.locator("#setting-wavelengths_nm"), "254; 280")
    chemist.click("Start")
    expect(screen.locator(".card-head [role=status]")).to_contain_text("standard (simulated): running")
    screen.reload()
    chemist.select(screen.get_by_label("Wavelength", exact=True), "280")
    expect(chemist.plot(0)).to_contain_text("280 nm (mAU)")
    points = chemist.plot(0).locator(".plot-area").evaluate("plot => plot.data[0].x.length")
    screen.wait_for_function(f"() => document.querySelector('.plot-area').data[0].x.length > {points}")
    assert 80 < chemist.plot(1).locator(".plot-area").evaluate("plot => plot.data[0].y.at(-1)") < 100
    chemist.click("Stop")
    chemist.answer("Stop")
    statuses = screen.locator("table.list td:nth-child(4)")
    expect(statuses).to_have_text(["stopped", "not run"])

    for name in ("sequence", "mixture", "standards"):
        chemist.choose(name, f"{name}.csv")
    chemist.pick_from_menu("Load a method", "fast.toml")
    expect(screen.locator("#setting-flow_ul_min")).to_have_value("9000")
    chemist.type(screen.locator("#setting-flow_ul_min"), "300")
    chemist.type(screen.locator("#setting-speed"), "10000")
    chemist.click("Start")
    expect(statuses).to_have_text(["done", "done"])
    expect(screen.locator("table.list tbody tr").last).to_contain_text("mg/L")
    chemist.click("Open the result")
    expect(chemist.cells("sample")).to_have_text(["unknown"])
    assert chemist.numbers("concentration") == pytest.approx([50], rel=0.02)
