"""Read the JSON files that people edit."""

import difflib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from physdewarp.errors import UsageError, cause


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in pairs]
    if len(set(names)) < len(names):
        raise ValueError(f"{max(names, key=names.count)!r} is given twice")
    return dict(pairs)


def read_document(path: Path, what: str, version: int) -> dict[str, Any]:
    """UTF-8, UTF-16 and byte-order marks are all accepted."""
    try:
        data = path.read_bytes()
        if not data.strip():
            raise ValueError("the file is empty")
        document = json.loads(data, object_pairs_hook=_no_repeats)
    except UnicodeDecodeError as error:
        raise UsageError(f"{path}: not a {what}: it is not Unicode text; save it as UTF-8") from error
    except (OSError, ValueError, RecursionError) as error:
        raise UsageError(f"{path}: not a {what}: {cause(error)}") from error
    if not isinstance(document, dict) or "version" not in document:
        raise UsageError(f'{path}: not a {what}: it has no "version"')
    if document["version"] != version or isinstance(document["version"], bool):
        raise UsageError(f"{path}: this release reads {what} version {version}, not {document['version']!r}")
    return document


def expect(value: Any, kind: type, name: str, keys: Iterable[str] | None = None) -> Any:
    """`value`, if it is of that JSON type and has no keys but those."""
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        wanted = {dict: "an object", list: "a list", int: "a whole number", str: "text", bool: "true or false"}[kind]
        raise UsageError(f"{name} must be {wanted}, not {json.dumps(value)[:40]}")
    if keys is not None and isinstance(value, Mapping) and (unknown := value.keys() - set(keys)):
        close = difflib.get_close_matches(min(unknown), list(keys), 1)
        raise UsageError(
            f"{name} has the unknown key {min(unknown)!r}" + (f"; did you mean {close[0]!r}?" if close else "")
        )
    return value


def dump_document(document: Mapping[str, Any]) -> bytes:
    # A file name that is not valid Unicode is kept, as a JSON escape.
    return (json.dumps(document, indent=1, ensure_ascii=False) + "\n").encode("utf-8", "backslashreplace")
