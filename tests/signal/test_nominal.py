import numpy as np

from peakwise.signal.nominal import nominal_masses


def test_each_spectrum_is_rounded_by_its_own_mass_defect():
    pentabromodiphenyl_ether, tetracontane = [401.787, 403.785, 559.625, 561.623], [281.320, 421.477, 562.642]
    assert nominal_masses(np.array(pentabromodiphenyl_ether), np.ones(4)).tolist() == [402, 404, 560, 562]
    both = nominal_masses(np.array(pentabromodiphenyl_ether + tetracontane), np.ones(7), np.repeat([0, 1], [4, 3]))
    assert both.tolist() == [402, 404, 560, 562, 281, 421, 562]
