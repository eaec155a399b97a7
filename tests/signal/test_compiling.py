from peakwise.signal.compiling import kernel


def test_a_kernel_works_with_nowhere_to_cache_it():
    names = {}
    exec("def twice(x): return 2 * x", names)  # with no source file it has no cache folder either
    assert kernel(names["twice"])(21) == 42
