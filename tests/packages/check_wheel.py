"""Run by tools/test-python in a new environment, which holds only lagcorr and NumPy."""

import sys
from pathlib import Path

import lagcorr

package = Path(lagcorr.__file__).resolve().parent
assert package.is_relative_to(Path(sys.prefix).resolve()), package
for name in ["py.typed", "_core.pyi", "notices/Apache-2.0.txt"]:
    assert (package / name).is_file(), name

result = lagcorr.report([1, 2, 3, 4, 5], max_lag=1)
assert abs(result.correlation[1, 0, 0] - 0.4) < 1e-12, result

# Anything but the C and C++ runtimes must come from the wheel, though this machine has copies.
loaded = {line.split()[-1] for line in Path("/proc/self/maps").read_text().splitlines()}
bundled = [path for path in loaded if Path(path).name.startswith(("libabsl", "libhwy"))]
assert bundled
assert all(Path(path).is_relative_to(package) for path in bundled), bundled

for optional in [result.plot, lambda: lagcorr.dask]:
    message = ""
    try:
        optional()
    except ImportError as error:
        message = str(error)
    assert "pip install" in message, optional

print(f"lagcorr {lagcorr.__version__} works in a new environment, on {lagcorr.kernel()}")
