"""`strikebook scenario`, as a user runs it."""

import pytest

from strikebook.cli.main import main

GOOD = "scenario A trade\nopen\nS1 sells 5 at 1.10\nB1 buys 4 at 1.10\nexpect quote - / 1.10x1\n"


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["scenario", *map(str, arguments)])
        output = capsys.readouterr()
        return stopped.value.code, output.out + output.err

    return command


def test_with_no_file_it_runs_the_examples(run):
    status, output = run("--only", "a plain opening", "--mirror", "--verbose")
    assert status == 0
    assert "09:30:00.002000  B1 buys 15 at 1.10: Traded in the auction" in output
    assert "09:30:00.002000  B1 sells 15 at 1.10" in output
    assert "[auction_trade 6.64P-O(d)(2)(A)]" in output
    assert output.endswith("\n2 passed\n")


def test_one_bad_file_in_a_folder_does_not_stop_the_rest(run, tmp_path):
    (tmp_path / "deeper").mkdir()
    (tmp_path / "a.scenario").write_text("opn\n")
    (tmp_path / "b.scenario").write_text(GOOD.replace("x1", "x2"))
    (tmp_path / "deeper" / "c.scenario").write_text(GOOD)
    (tmp_path / "notes.txt").write_text("not a scenario")
    status, output = run(tmp_path)
    assert status == 1
    assert 'a.scenario, line 1: no step begins "opn"; did you mean "open"?' in output
    assert "b.scenario, line 5: expect quote - / 1.10x2" in output
    assert "1 passed, 1 failed, 1 file(s) could not be read" in output


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_are_read(run, tmp_path, encoding):
    path = tmp_path / "trade.txt"
    path.write_text(f"# caf\u00e9\n{GOOD}", encoding=encoding, newline="\r\n")
    assert run(path) == (0, f"{path}\n  ok    A trade\n1 passed\n")


def test_mirroring_says_what_it_could_not_mirror(run, tmp_path):
    (tmp_path / "a.scenario").write_text(GOOD)
    assert "1 passed, 1 not mirrored" in run(tmp_path, "--mirror")[1]


def test_nothing_to_run_is_an_error(run, tmp_path):
    assert "holds no *.scenario files" in run(tmp_path)[0]
    assert 'no scenario has "zebra"' in run("--only", "zebra")[0]
    status, output = run(tmp_path / "absent.scenario")
    assert status == 1
    assert "cannot read the file" in output
