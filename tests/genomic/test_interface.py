import subprocess
import sys

from sliplink import genomic


def test_public_names_resolve_and_are_imported_late():
    assert dir(genomic) == sorted(genomic.__all__)
    assert all(getattr(genomic, name).__name__ == name for name in genomic.__all__)
    code = "from sliplink.genomic import Region; import sys; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
