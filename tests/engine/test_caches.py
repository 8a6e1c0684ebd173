from auricle_engine import caches
from auricle_engine.caches import FolderCache, RecentCache


def test_the_least_recently_used_goes_first():
    cache = RecentCache(2, 100)
    cache.put("a", 1, 1)
    cache.put("b", 2, 1)
    cache.get("a")
    cache.put("c", 3, 1)
    assert [cache.get(key) for key in "abc"] == [1, None, 3]


def test_size_counts_but_the_newest_stays():
    cache = RecentCache(9, 100)
    cache.put("a", 1, 60)
    cache.put("b", 2, 500)
    assert [cache.get(key) for key in "ab"] == [None, 2]


def test_a_folder_is_shared_and_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(caches, "MAX_FOLDER_BYTES", 2500)
    for key in range(5):
        FolderCache(tmp_path).put(key, bytes(1000))
    assert sum(FolderCache(tmp_path).get(key) == bytes(1000) for key in range(5)) == 2


def test_a_broken_folder_keeps_nothing(tmp_path):
    (tmp_path / "file").touch()
    cache = FolderCache(tmp_path / "file" / "folder")
    cache.put("a", 1)
    assert cache.get("a") is None
