"""Where the user's books, languages and receipts are kept."""

import os
from pathlib import Path

import platformdirs

NAME = "physdewarp"


def _folder(variable: str, as_on_linux: str, usual: Path) -> Path:
    """Release 0.2.0 used Linux's folders on every system, so one that exists stays in use."""
    named = os.environ.get(variable)
    older = Path(named or os.path.expanduser(as_on_linux)).absolute() / NAME
    return older if named or older.is_dir() else usual


def data_folder() -> Path:
    return _folder("XDG_DATA_HOME", "~/.local/share", platformdirs.user_data_path(NAME, appauthor=False))


def cache_folder() -> Path:
    return _folder("XDG_CACHE_HOME", "~/.cache", platformdirs.user_cache_path(NAME, appauthor=False))
