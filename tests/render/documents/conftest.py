"""The made-up review, run and written once for all the tests of this folder."""

import pytest
from made_up_review import LOG, REVIEW

import rglang
from office_support import words_in


@pytest.fixture(scope="session")
def review(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    (folder / "log.csv").write_text(LOG)
    (folder / "plan.rg").write_text(REVIEW)
    run = rglang.run(folder / "plan.rg")
    assert run.errors == []
    run.write(folder, ["docx", "pptx", "html"])
    return run, folder


@pytest.fixture(scope="session")
def body(review):
    return words_in(review[1] / "report.docx").rpartition("Appendix A.")[0]


@pytest.fixture
def document(ask, tmp_path):
    def write(plan):
        (tmp_path / "log.csv").write_text(LOG)
        return words_in(ask(plan, figures=False).run.write("out", ["docx"])[0])

    return write
