"""The figures of a separation, from retention times and widths at half height."""

PLATES_FACTOR = 5.54
RESOLUTION_FACTOR = 1.18


def retention_factor(rt_min: float, dead_time_min: float) -> float:
    return rt_min / dead_time_min - 1


def plate_number(rt_min: float, width_min: float) -> float:
    return PLATES_FACTOR * (rt_min / width_min) ** 2


def plate_height_um(column_length_mm: float, plates: float) -> float:
    return 1000 * column_length_mm / plates


def resolution(first_rt_min: float, first_width_min: float, second_rt_min: float, second_width_min: float) -> float:
    return RESOLUTION_FACTOR * (second_rt_min - first_rt_min) / (first_width_min + second_width_min)
