"""A report's bytes never change, or old bundles would fail. These two are never made again."""

import lzma
from pathlib import Path

import pytest

KEPT = Path(__file__).parents[1] / "data" / "code-2011-bundles"


@pytest.mark.parametrize("name", ["share", "future"])
def test_a_bundle_of_a_day_under_the_2011_code_still_verifies(licit, tmp_path, name):
    (path := tmp_path / "day.zip").write_bytes(
        lzma.decompress((KEPT / f"{name}.zip.xz").read_bytes())
    )
    assert licit("verify", path, "--key", KEPT / f"{name}-key.txt").stdout.startswith("YES")
