from tests.support import ROOT
from tests.udfs.hosts.excel.fake_addin import AddIn
from tests.udfs.hosts.excel.self_check import argument, assert_quickstart_is_right, opened


def test_the_quickstart_gives_its_stored_results_and_every_check_is_true(server):
    add_in = AddIn(server.CallUDF)
    assert_quickstart_is_right(add_in, opened(add_in, ROOT / "workbooks" / "quickstart.xlsx"))


def test_a_live_call_reads_a_workbook_of_seven_sheets_in_bulk(server):
    add_in = AddIn(server.CallUDF)
    opened(add_in, ROOT / "workbooks" / "quickstart.xlsx")
    given = [argument(add_in, "Start", name) for name in ("heave_margin", "heave_variables")]
    for _ in range(2):
        add_in.requests.clear()
        assert add_in.app.run("FORM_BETA", *given) > 3.5
        assert 0 < len(add_in.requests) <= 9 * 7  # Its sheets, not its cells or its names.
