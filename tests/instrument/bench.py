"""A driver as another package would write it, which does what its address says and logs what it is told."""

import time
from pathlib import Path

from peakwise.instrument.driver import Driver, Reading

STEP_MIN = 0.01
TROUBLE_MIN = 0.6


def signal(time_min):
    return 100 / (1 + ((time_min - 0.3) / 0.05) ** 2) ** 3 + 0.01 * ((time_min * 7919) % 1)


class Bench(Driver):
    """The address is "log file|trouble". The trouble comes part of the way through vial 2."""

    def __init__(self, address):
        super().__init__(address)
        self.log, self.trouble = address.split("|")

    def note(self, line):
        with Path(self.log).open("a", encoding="utf-8") as log:
            log.write(f"{line}\n")

    def start(self, program):
        self.note(f"start {program.flow_ul_min:g}")
        if self.trouble == "unplugged":
            raise OSError("the port is closed")
        self.program, self.vial, self.step = program, None, 0

    def inject(self, vial, volume_ul):
        self.note(f"inject {vial} {volume_ul:g}")
        self.vial, self.step = vial, 0

    def read(self):
        now, self.step = self.step * STEP_MIN, self.step + 1
        trouble = self.trouble if self.vial == "2" and now > TROUBLE_MIN else ""
        if trouble == "bug":
            raise KeyError("lamp")
        if trouble == "ctrl-c":
            raise KeyboardInterrupt
        if trouble in ("silence", "hang"):
            self.note("quiet") if now < TROUBLE_MIN + 1.5 * STEP_MIN else time.sleep(0.02)
            return []
        value, bar = float("nan") if trouble == "nan" else signal(now), 450 if trouble == "blockage" else 100
        wavelengths_nm = [999] if trouble == "stray" else self.program.wavelengths_nm
        return [Reading(0.1 if trouble == "clock" else now, nm, value, bar) for nm in wavelengths_nm]

    def stop(self):
        self.note("stop")
        if self.trouble == "deaf":
            raise TimeoutError("no answer")
