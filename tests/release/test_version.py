import re

import locprice
from tests.support import ROOT


def test_the_changelog_and_the_citation_are_of_this_version():
    changelog, citation = ((ROOT / name).read_text(encoding="utf-8") for name in ("CHANGELOG.md", "CITATION.cff"))
    assert re.findall(r"^## (\d\S*)$", changelog, re.M)[0] == locprice.__version__
    assert re.findall(r"^version: (\S+)$", citation, re.M) == [locprice.__version__]
