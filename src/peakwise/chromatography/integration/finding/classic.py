"""The classic limits: a peak starts and ends where the slope crosses a threshold set by the noise."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from peakwise.chromatography.integration.finding.apexes import Apex
from peakwise.chromatography.integration.finding.clusters import Cluster, valleys_between
from peakwise.chromatography.integration.finding.smoothed import SmoothedTrace

THRESHOLD_SIGMAS = 2.0
REACH_WIDTHS = 0.25
GAP_WIDTHS = 0.5  # peaks are fused unless the slope stays within the threshold for this long between them


def find_clusters_by_slope(trace: SmoothedTrace, apexes: Sequence[Apex], room: tuple[int, int]) -> list[Cluster]:
    """Fused peaks form a group over one straight baseline."""
    if not apexes:
        return []
    reach = max(1, round(REACH_WIDTHS * trace.width))
    slope = trace.slope(np.arange(trace.values.size), reach)
    threshold = THRESHOLD_SIGMAS * trace.slope_noise(reach)
    not_rising = np.union1d([0], np.flatnonzero(slope <= threshold))
    not_falling = np.union1d(np.flatnonzero(slope >= -threshold), [trace.last])
    starts = not_rising[not_rising.searchsorted([apex.rise for apex in apexes], "right") - 1].clip(*room).tolist()
    ends = not_falling[not_falling.searchsorted([apex.fall for apex in apexes])].clip(*room).tolist()
    breaks = [index for index in range(1, len(apexes)) if starts[index] - ends[index - 1] > GAP_WIDTHS * trace.width]
    return [
        Cluster(apexes[i:j], [starts[i], *valleys_between(trace, apexes[i:j], starts[i], ends[j - 1]), ends[j - 1]])
        for i, j in pairwise([0, *breaks, len(apexes)])
    ]
