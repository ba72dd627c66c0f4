"""Read files from clones of public repositories, which lie in the folder that CLONES names."""

import os
import subprocess
from pathlib import Path
from typing import NamedTuple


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

    def names(self, folder: str) -> list[str]:
        listing = self._git("ls-tree", "-z", "--name-only", self.commit, f"{folder}/")
        return sorted(listing.decode().strip("\0").split("\0"))
