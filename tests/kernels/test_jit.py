import os
import subprocess
import sys

SCRIPT = """
import logging, sys
logging.basicConfig(level="INFO", stream=sys.stdout)
from ryabko.kernels.special import gammaln
print(round(float(gammaln(4)), 4))
"""


def test_a_damaged_cache_is_compiled_again(tmp_path):
    def compiles():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
        assert printed.endswith("1.7918\n")
        return "Compiling for this machine" in printed

    assert [compiles(), compiles()] == [True, False]
    for pattern, content in (("*.nbi", b""), ("*.nbc", b"\x80\x05junk")):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(content)
        assert [compiles(), compiles()] == [True, False]
