"""Which steps are merged into their callers. Merging them all doubles the time to compile."""

from haulwatt.opt.runtime.compiling.decorators import inline, kernel


def test_a_kernel_stays_apart_although_a_merged_step_calls_it():
    @kernel
    def large(x):
        return x + 1

    @inline
    def small(x):
        return large(x)

    small.compile("int64(int64)")

    def is_merged(step):
        (compiled,) = step.overloads.values()
        return "alwaysinline" in str(compiled.library._final_module)

    assert is_merged(small)
    assert not is_merged(large)
