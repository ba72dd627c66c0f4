"""Read files from clones of public repositories, which lie in the folder that CLONES names."""

import io
import os
import pickle
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

_OF_ARRAYS = ("ndarray", "dtype", "_reconstruct", "scalar")


class _PlainData(pickle.Unpickler):
    """A pickle can run any code, so only what makes arrays is let through."""

    def find_class(self, module: str, name: str) -> Any:
        is_array = module.partition(".")[0] == "numpy" and name in _OF_ARRAYS
        if is_array or (module, name) == ("_codecs", "encode"):
            return super().find_class(module, name)
        raise pickle.UnpicklingError(f"{module}.{name} is not plain data")


class Repository(NamedTuple):
    name: str  # on GitHub
    commit: str

    def _folder(self) -> Path | None:
        clones = Path(os.environ.get("CLONES", "."))
        for found in sorted(clones.glob(f"*{self.name.split('/')[1]}")):
            return found / "repo" if (found / "repo").is_dir() else found
        return None

    def _git(self, *words: str) -> bytes:
        return subprocess.check_output(
            ["git", "-C", str(self._folder()), *words], stderr=subprocess.PIPE
        )

    def fault(self) -> str:
        """Why it cannot be read, and what to do; or nothing."""
        if (folder := self._folder()) is None:
            return f"no clone of {self.name}: git clone https://github.com/{self.name}"
        try:
            self._git("cat-file", "-e", self.commit)
        except subprocess.CalledProcessError:
            return f"{folder} lacks commit {self.commit} of {self.name}: fetch it"
        return ""

    def read(self, path: str) -> bytes:
        return self._git("show", f"{self.commit}:{path}")

    def unpickled(self, path: str) -> Any:
        return _PlainData(io.BytesIO(self.read(path))).load()

    def names(self, folder: str) -> list[str]:
        listing = self._git("ls-tree", "-z", "--name-only", self.commit, f"{folder}/")
        return sorted(listing.decode().strip("\0").split("\0"))
