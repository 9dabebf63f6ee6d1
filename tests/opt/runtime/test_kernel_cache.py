import numba
import pytest

from haulwatt.opt.runtime.compiling import cache as kernel_cache
from haulwatt.opt.runtime.compiling import decorators as compiled


def double(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "cache_folder", lambda _: tmp_path)
    return tmp_path


def compile_and_keep():
    assert not compiled.is_cached(kernel := compiled.entry(double))
    assert kernel(2) == 4
    assert compiled.is_cached(again := compiled.entry(double))
    assert (again(3), len(again.compiled.stats.cache_hits)) == (6, 1)


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:40]),
        ("nbc", lambda data: b""),
        ("nbc", flipped),
    ],
)
def test_a_damaged_file_counts_as_absent_and_is_made_again(folder, suffix, damage):
    compile_and_keep()
    (file,) = folder.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    compile_and_keep()


def test_code_for_another_processor_counts_as_absent(folder, monkeypatch):
    with monkeypatch.context() as elsewhere:
        codegen = type(numba.njit(double).targetctx.codegen())
        elsewhere.setattr(codegen, "magic_tuple", lambda _: ("another", "processor", ""))
        compile_and_keep()
    compile_and_keep()


def test_a_full_disk_does_not_stop_the_kernel(folder, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(kernel_cache.CheckedFiles, "_open_for_write", refuse)
    assert compiled.entry(double)(2) == 4
