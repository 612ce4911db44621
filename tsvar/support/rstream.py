"""R's serialization (R Internals, section 1.8) as a tree. Code and environments are stepped over.

The rdata package stops at a fitted model, a function or raw bytes anywhere in a workspace.
"""

import io
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tsvar.errors import TsvarError
from tsvar.support.limits import MAX_ROWS

R_INTEGER_NA = -(2**31)
LOGICAL, INTEGER, REAL, TEXT, LIST = 10, 13, 14, 16, 19
_SYMBOL, _ENVIRONMENT, _STRING, _BYTECODE, _RAW, _COMPACT, _REFERENCE = 1, 4, 9, 21, 24, 238, 255
_PAIRS = (2, 3, 5, 6, 17)  # lists, closures, promises, calls and dots
_WITHOUT_CONTENT = (25, 241, 242, 250, 251, 252, 253, 254)  # S4 objects, NULL and the like
_NUMBERS = {LOGICAL: "i4", INTEGER: "i4", REAL: "f8"}


@dataclass
class Node:
    """An R object. A pairlist holds a dict by tag, or by place where there is no tag."""

    kind: int
    content: Any = None
    attributes: dict[str, "Node"] = field(default_factory=dict)

    @property
    def value(self) -> Any:
        """The content. R stores 1:n as three numbers, and it is spelled out only when used."""
        return self.content() if callable(self.content) else self.content


class Stream:
    """The objects in an .rds or .RData file, in any of R's three encodings."""

    def __init__(self, data: bytes, encoding: str | None) -> None:
        self._file = io.BytesIO(data)
        if data.startswith(b"RD"):
            self._file.readline()
        self._form = self._file.readline()[:1]
        self._known: list[Node] = []
        version = self._numbers("i4", 3)[0]
        stated = self._bytes(self._whole()).decode() if version == 3 else "utf-8"
        self._encoding = encoding or stated

    def item(self, flags: int | None = None) -> Node:
        """The next object."""
        flags = self._whole() if flags is None else flags
        node = Node(kind := flags & 255)
        if kind == _REFERENCE:
            return self._known[(flags >> 8 or self._whole()) - 1]
        if kind in _PAIRS:
            return self._pairs(flags)
        if kind == _COMPACT:
            return _expanded(self.item(), self.item(), self.item())
        if kind in (_SYMBOL, _ENVIRONMENT, 22, 23, 247, 248, 249):  # Later ones may refer to these.
            self._known.append(node)
        node.content = self._content(kind, flags)
        if flags & 512 or kind == _ENVIRONMENT:
            node.attributes = self.item().value or {}
        return node

    def _content(self, kind: int, flags: int) -> Any:
        if kind in _NUMBERS:
            return self._numbers(_NUMBERS[kind], self._whole())
        if kind in (_STRING, 7, 8):  # The others are the names of primitive functions.
            return None if (size := self._whole()) < 0 else self._text(self._bytes(size), flags)
        if kind in (247, 248, 249):  # A package or a namespace, by its name.
            self._whole()
        if kind in (TEXT, LIST, 20, 247, 248, 249):
            items = (self.item() for _ in range(self._whole()))
            return [item.content for item in items] if kind == TEXT else list(items)
        if kind == _SYMBOL:
            return self.item().content
        if kind in (15, _RAW):  # Complex numbers and bytes.
            self._numbers("u1" if kind == _RAW else "f8", self._whole() * (1 + (kind == 15)))
        elif kind == _BYTECODE:
            self._whole()
            self._skip_code()
        elif kind in (_ENVIRONMENT, 22):  # The other is an external pointer.
            self._numbers("i4", int(kind == _ENVIRONMENT))  # Whether it is locked.
            for _ in range(3 if kind == _ENVIRONMENT else 2):
                self.item()
        elif kind not in (*_WITHOUT_CONTENT, 23):
            raise ValueError(f"an object of the unknown type {kind}")
        return None

    def _pairs(self, flags: int) -> Node:
        found: dict[object, Node] = {}
        while flags & 255 in _PAIRS:
            if flags & 512:
                self.item()
            tag = self.item().content if flags & 1024 else None
            found[tag if isinstance(tag, str) else len(found)] = self.item()
            flags = self._whole()
        if (last := self.item(flags)).content is not None:
            found[len(found)] = last
        return Node(_PAIRS[0], found)

    def _skip_code(self) -> None:
        self.item()
        for _ in range(self._whole()):
            if (kind := self._whole()) == _BYTECODE:
                self._skip_code()
            else:
                self._skip_call(kind)

    def _skip_call(self, kind: int) -> None:
        """In compiled code, calls have a form of their own: 244 defines one, and 243 repeats it."""
        while kind in (2, 6, 239, 240, 244):
            kind = self._numbers("i4", 2)[1] if kind == 244 else kind
            for _ in range(1 + (kind in (239, 240))):
                self.item()
            self._skip_call(self._whole())
            kind = self._whole()
        if kind == 243:
            self._whole()
        else:
            self.item()

    def _whole(self) -> int:
        return int(self._numbers("i4", 1)[0])

    def _numbers(self, form: str, count: int) -> np.ndarray:
        if self._form != b"A":
            dtype = np.dtype((">" if self._form == b"X" else "<") + form)
            return np.frombuffer(self._bytes(count * dtype.itemsize), dtype).astype(form)
        absent = "nan" if form == "f8" else str(R_INTEGER_NA)
        words = [next(self._file).decode().replace("NA", absent) for _ in range(count)]
        read = float.fromhex if form == "u1" or any("x" in word for word in words) else float
        return np.array([*map(read, words)]).astype(form)

    def _bytes(self, size: int) -> bytes:
        if self._form == b"A":
            escaped = self._file.readline().rstrip(b"\r\n").replace(b"\\?", b"?")
            return escaped.decode("unicode_escape").encode("latin-1")
        if len(found := self._file.read(size)) != size:
            raise ValueError("it ends too soon")
        return found

    def _text(self, raw: bytes, flags: int) -> str:
        try:
            return raw.decode({4: "cp1252", 8: "utf-8"}.get(flags >> 12 & 12, self._encoding))
        except (UnicodeDecodeError, LookupError):
            return raw.decode("cp1252", "replace")


def _expanded(about: Node, state: Node, attributes: Node) -> Node:
    """One of R's compact forms: a sequence, numbers to be read as text, or a wrapped vector."""
    name, kind = about.value[0].value, int(about.value[2].value[0])

    def content() -> Any:
        if name.startswith("compact"):
            count, first, step = state.value
            if count > MAX_ROWS:
                raise TsvarError(f"it has {count:,.0f} rows; the limits allow {MAX_ROWS:,}.")
            return (first + step * np.arange(count)).astype(_NUMBERS[kind])
        inner = state.value[0].value
        if name == "deferred_string":
            return [None if x != x or x == R_INTEGER_NA else f"{x:.15g}" for x in inner.tolist()]
        return inner

    return Node(kind, content, attributes.value or {})
