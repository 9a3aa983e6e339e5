"""The JSON files that callblend writes and reads back: each names its format and its version."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from callblend.common.atomic import AnyPath, reading, write_text
from mdp.errors import InputError, TooLargeError

# A file that does not name its format within this many bytes is refused unread.
_HEAD = 2**16


@dataclass(frozen=True, kw_only=True)
class Format:
    """One kind of stored file.

    Attributes:
        noun: What it holds. The file's `format` is "callblend-" and this.
        version: The version that is written, and the newest that is read.
        max_mib: The largest file, in MiB.
        remedy: How to get such a file.
    """

    noun: str
    version: int
    max_mib: int
    remedy: str

    @property
    def name(self) -> str:
        """The value of the file's `format`."""
        return f"callblend-{self.noun}"

    def write(self, content: dict[str, Any], path: AnyPath, *, indent: int | None = None) -> None:
        """Write `content` whole, after the format and the version."""
        document = {"format": self.name, "version": self.version, **content}
        text = json.dumps(document, indent=indent, allow_nan=False) + "\n"
        self._check_size(len(text), path)
        write_text(path, text)

    @contextmanager
    def opened(self, path: AnyPath) -> Iterator[dict[str, Any]]:
        """The file's content. Whatever the block finds missing or malformed counts as damage."""
        foreign = InputError(f"{path} is not a {self.noun} that callblend saved: {self.remedy}")
        with reading(path) as file:
            content = bytearray(file.read(_HEAD))
            # Without its zero bytes, the name reads the same in UTF-16.
            if self.name.encode() not in content.replace(b"\0", b""):
                raise foreign
            if file.seekable():
                self._check_size(file.seek(0, 2), path)
                file.seek(len(content))
            while block := file.read(2**20):
                content += block
                self._check_size(len(content), path)
        with self._blaming(path):
            document = json.loads(content)
        if not isinstance(document, dict) or document.pop("format", None) != self.name:
            raise foreign
        version = document.pop("version", None)
        if type(version) is int and version > self.version:
            raise InputError(
                f"{path} is a {self.noun} of version {version}: upgrade callblend to read it"
            )
        with self._blaming(path):
            if type(version) is not int or version < 1:
                raise InputError("it has no valid version")
            yield document

    def _check_size(self, size: int, path: AnyPath) -> None:
        if size > self.max_mib * 2**20:
            raise TooLargeError(
                f"{path} is past the limit of {self.max_mib} MiB for a {self.noun}: "
                "use a smaller one"
            )

    @contextmanager
    def _blaming(self, path: AnyPath) -> Iterator[None]:
        try:
            yield
        except TooLargeError:
            raise
        except (
            ValueError,
            TypeError,
            LookupError,
            AttributeError,
            OverflowError,
            RecursionError,
        ) as error:
            cause = f" ({str(error).partition(': ')[0][:80]})" if type(error) is InputError else ""
            raise InputError(f"{path} is cut short or damaged{cause}: {self.remedy}") from None
