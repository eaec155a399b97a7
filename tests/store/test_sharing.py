"""A project that other computers can reach."""

import sys
from contextlib import closing

import pytest

from peakwise.errors import InputError
from peakwise.store import sharing
from peakwise.store.store import Store


def open_on(computer, folder, monkeypatch):
    monkeypatch.setattr(sharing.platform, "node", lambda: computer)
    with pytest.warns(UserWarning, match="synchronised folder"):
        return closing(Store(folder))


def test_a_second_computer_waits_until_the_first_has_closed(tmp_path, monkeypatch):
    folder = tmp_path / "OneDrive - Laboratory" / "study"
    with open_on("BENCH-1", folder, monkeypatch) as store:
        store.add("sheet", "a.csv", store.put(b"file\n"))
        with open_on("BENCH-1", folder, monkeypatch):
            pass
        monkeypatch.setattr(sharing.platform, "node", lambda: "OFFICE")
        with pytest.raises(InputError, match="open on the computer BENCH-1"):
            Store(folder)
    with open_on("OFFICE", folder, monkeypatch) as store:
        assert [item.path for item in store.items()] == ["a.csv"]


@pytest.mark.filterwarnings("error")
def test_a_local_project_is_neither_claimed_nor_warned_of(tmp_path):
    Store(tmp_path / "study").close()
    assert not (tmp_path / "study" / sharing.CLAIM_NAME).exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows is asked about the drive instead")
def test_the_nearest_mount_decides(tmp_path, monkeypatch):
    top = tmp_path.resolve()
    monkeypatch.setattr(sharing, "_mounts", lambda: {"/": "ext4", f"{top}/lab": "cifs", f"{top}/lab/disk": "xfs"})
    assert sharing.shared_place(top / "lab" / "study") == "on a network drive"
    assert sharing.shared_place(top / "lab" / "disk" / "study") == ""
    assert sharing.shared_place(top / "laboratory") == ""
