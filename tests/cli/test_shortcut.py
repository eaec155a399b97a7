import json
import os
import subprocess
import sys

from peakwise.cli.shortcut import launcher

# Wine's cmd reads a batch file in its first code page whatever chcp says.
AWKWARD = ("Miller" if "WINEPREFIX" in os.environ else "Müller") + "'s 100% pure & $HOME (new)"


def test_a_launcher_hands_over_an_awkward_path_unchanged(tmp_path):
    script = tmp_path / "show.py"
    script.write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    on_windows = sys.platform == "win32"
    suffix, text = launcher("win32" if on_windows else "darwin", [sys.executable, str(script), AWKWARD])
    file = tmp_path / f"start{suffix}"
    file.write_bytes(text.encode())
    printed = subprocess.run([*(["cmd", "/c"] if on_windows else ["sh"]), file], capture_output=True, check=True).stdout
    assert json.loads(printed) == [AWKWARD]


def test_a_desktop_entry_is_escaped_as_its_specification_asks():
    assert 'Exec="python" "100%% \\\\$a"\n' in launcher("linux", ["python", "100% $a"])[1]


def test_it_names_the_project_in_full_and_replaces_only_its_own_file(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("shortcut", "study", "--folder", "desk").status == 0
    assert cli("shortcut", "study", "--folder", "desk").status == 0
    (file,) = (tmp_path / "desk").iterdir()
    assert file.stem == "Peakwise study"
    assert str(tmp_path.resolve() / "study") in file.read_text(encoding="utf-8")
    file.write_text("mine")
    assert cli("shortcut", "study", "--folder", "desk").status == 1
    assert file.read_text() == "mine"
