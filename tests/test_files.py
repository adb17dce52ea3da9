import pytest

from filterdesigner import files
from filterdesigner.errors import InputError


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_alike_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(f'unit = "µm"{line_end}'.encode(encoding))
    assert files.read_text(tmp_path / "a", 1) == 'unit = "µm"\n'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\3\4\0\0", "not a text file"),
        ("\n# фильтр".encode("cp1251"), "line 2: .* UTF-8"),
        (b" " * (2**20 + 1), "limit of 1 MB"),
    ],
    ids=["binary", "cyrillic", "large"],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        files.read_text(tmp_path / "a", 1)


def test_a_write_that_fails_halfway_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("old")

    def fill_the_disk():
        with files.replacing(path) as draft:
            draft.write_text("ne")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fill_the_disk()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.toml", "old")]
