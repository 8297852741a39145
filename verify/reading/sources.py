"""Files, folders and bundled papers to decoded text."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from lemmas.errors import suggestion
from verify.reading.audits import Source
from verify.reading.errors import InputError

MAX_BYTES = 2_000_000
PAPERS = Path(__file__).parent.parent / "papers"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_JAPANESE = re.compile("[\u0391-\u03c9\u2010-\u22ff\u3000-\u30ff\uff01-\uff5e]|[\u4e00-\u9fff]{2}")
_OTHER_TOOLS = frozenset({"pyproject.toml", "ruff.toml", "pytest.toml", "Cargo.toml", "Project.toml", "Manifest.toml"})


def paper_names() -> list[str]:
    """The bundled papers."""
    return sorted({path.parent.name for path in PAPERS.glob("*/*.toml")})


def find_sources(target: str | os.PathLike[str]) -> Iterator[Source | InputError]:
    """The audit files that a path or a paper's name stands for. One that cannot be read gives its error."""
    name = os.fspath(target)
    is_folder = os.path.isdir(name)
    found = _audit_files(Path(name)) if is_folder else []
    if not found and not os.path.isfile(name) and name in paper_names():
        yield from paper_sources(name)
    elif found:
        yield from (_load(path, str(path)) for path in found)
    elif is_folder:
        yield InputError("this folder holds no audit file (*.toml)", name)
    elif os.path.lexists(name):
        yield _load(Path(name), name)
    else:
        folder = os.path.dirname(name)
        beside = [os.path.join(folder, path.name) for path in Path(folder).glob("*.toml")] if name else []
        yield InputError("no such file, folder or bundled paper" + suggestion(name, paper_names() + beside), name)


def one_source(file: str | os.PathLike[str]) -> Source:
    """Raises `InputError` unless the path stands for one audit file."""
    first, *others = find_sources(file)
    if isinstance(first, InputError):
        raise first
    if others:
        raise InputError("this stands for several files, and one is needed", os.fspath(file))
    return first


def paper_sources(paper: str) -> list[Source | InputError]:
    return [_load(path, f"{paper}/{path.name}", paper) for path in _audit_files(PAPERS / paper)]


def is_audit_file(name: str) -> bool:
    """Whether a file in a folder is taken for one: TOML, not hidden, and not another tool's settings."""
    return name.lower().endswith(".toml") and name[0] != "." and name not in _OTHER_TOOLS


def _audit_files(folder: Path) -> list[Path]:
    """Those at any depth, but not in hidden folders and virtual environments."""
    found = []
    for root, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name[0] != "." and not os.path.exists(f"{root}/{name}/pyvenv.cfg")]
        found += [Path(root, name) for name in names if is_audit_file(name)]
    return sorted(found)


def _load(path: Path, file: str, paper: str = "") -> Source | InputError:
    file = os.fsencode(file).decode(errors="replace")
    try:
        with path.open("rb") as stream:
            return Source(file=file, text=decode(stream.read(MAX_BYTES + 1)), paper=paper)
    except OSError as error:
        return InputError(f"cannot be read: {error.strerror}", file)
    except InputError as error:
        return InputError(error.cause, file, 1, 1)


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32, Shift-JIS or Windows-1252, with plain line ends."""
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    with suppress(UnicodeDecodeError):
        text = _text(data).lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" not in text:
            return re.sub("\r\r?\n|\r", "\n", text)
    raise InputError("this is not text in UTF-8, UTF-16, Shift-JIS or Windows-1252: save the file as UTF-8")


def _is_shift_jis(data: bytes) -> bool:
    """An accented letter and the next can pass for one kanji, but not for two, nor for kana, Greek or a sign."""
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError:
        return False
    is_narrow_kana = len(re.findall("[\uff61-\uff9f]", text)) > len(re.findall("[\u3041-\u30ff\u4e00-\u9fff]", text))
    return bool(_JAPANESE.search(text)) and not is_narrow_kana


def _text(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    if 2 * strays > len(text) - len(text.encode("ascii", "ignore")) and not data.startswith(codecs.BOM_UTF8):
        return data.decode("cp932" if _is_shift_jis(data) else "cp1252")
    if strays and not data.startswith(codecs.BOM_UTF8) and not _JAPANESE.search(text) and _is_shift_jis(data):
        return data.decode("cp932")
    # UTF-8, into which an older editor may have put a few bytes of its own.
    return _STRAY.sub(lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"), text)
