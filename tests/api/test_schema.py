"""schemathesis finds no 500, and no answer that the OpenAPI document does not describe."""

import re
import subprocess
import sys

import pytest

CONFORMANCE = ("status_code", "content_type", "response_schema")
CHECKS = ",".join(["not_a_server_error", *(f"{what}_conformance" for what in CONFORMANCE)])
# Most requests name the real auction or market, so that they get past the 404.
CONFIG = """
[dictionaries.auctions]
values = ["T-1"]

[dictionaries.markets]
values = ["NAP"]

[parameters]
"path.market" = { dictionary = "markets", probability = 0.8 }
"path.auction" = { dictionary = "auctions", probability = 0.8 }
"""


@pytest.mark.parametrize(("user", "paths"), [("operator", "^/"), ("a", "counteroffers|markets")])
def test_the_api_keeps_to_its_schema(site, tmp_path, user, paths):
    site.open().bid("a", 10, "99")
    site.open_market().order("a", "buy", 10, "990")
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    done = subprocess.run(
        [
            *(sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"),
            *("run", f"{site.url}/openapi.json", "--header", f"Authorization: Bearer {user}"),
            *("--checks", CHECKS, "--phases", "examples,fuzzing", "--max-examples", "10"),
            *("--seed", "1", "--generation-database", "none", "--suppress-health-check", "all"),
            *("--include-path-regex", paths),
            # The one would end the run's own login, and the others never end.
            *("--exclude-name-regex", "DELETE /v1/sessions|/events$|/feed$"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert site.call(user, "GET", "/v1/firms").status_code == 200


def test_a_renamed_model_keeps_its_published_name(site):
    document = site.http.get("/openapi.json")
    schemas = document.json()["components"]["schemas"]
    assert [schemas[name]["title"] for name in ("Book", "Class")] == ["Book", "Class"]
    assert set(re.findall(r'#/components/schemas/([^"]+)', document.text)) == set(schemas)
