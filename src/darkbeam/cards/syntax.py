"""The grammar of a card: lines of `key value`, some of which are grouped in blocks."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from darkbeam.cards import keys
from darkbeam.cards.values import folded, free_text, is_placeholder
from darkbeam.errors import InputError, located

MAX_BLOCKS = 200
MAX_UNKNOWN_KEYS = 50


class Entry(NamedTuple):
    """One key with its unread value. `line` is None for a value set from outside the card."""

    key: str
    text: str
    path: str
    line: int | None

    def remark(self, text: str) -> str:
        return located(text, self.path, self.line)

    def error(self, problem: str) -> InputError:
        return InputError(problem, self.path, self.line)


@dataclass
class Section:
    """The global keys, or one block. It remembers which of its keys were asked for."""

    path: str
    opener: Entry | None = None
    entries: dict[str, Entry] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def get(self, key: str, default: Any = None, reader: Any = None) -> Any:
        if key not in self.entries:
            return default
        self.used.add(key)
        entry = self.entries[key]
        try:
            return (reader or keys.READERS[key])(entry.text)
        except ValueError as error:
            raise entry.error(f"{key}: {error}") from None

    def require(self, key: str, reader: Any = None) -> Any:
        if key not in self.entries:
            owner = f" directly under {self.opener.key} {self.opener.text}" if self.opener else ""
            raise self.error(key, f"{key} is missing; add a line `{key} VALUE`{owner}")
        return self.get(key, reader=reader)

    def error(self, key: str, problem: str) -> InputError:
        """An error at this key's line, or else at the line that opened the section."""
        entry = self.entries.get(key, self.opener)
        return entry.error(problem) if entry else InputError(problem, self.path)


@dataclass
class Sheet:
    """A card split into its sections, with what was found on the way."""

    path: str
    top: Section
    blocks: dict[str, list[Section]] = field(
        default_factory=lambda: {k: [] for k in keys.BLOCK_KEYS}
    )
    warnings: list[str] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)

    def warn(self, section: Section, key: str, text: str) -> None:
        self.warnings.append(str(section.error(key, text)))

    def find(self, name: str) -> Path | None:
        """An input file, looked for in the working folder and then beside the card."""
        for folder in (Path(), Path(self.path).parent):
            for spelling in (name, name.replace("\\", "/")):
                try:
                    path = (folder / Path(spelling).expanduser()).absolute()
                    if path.exists():
                        self.inputs.append(path)
                        return path
                except (OSError, RuntimeError, ValueError):  # a name that no file can have
                    continue
        return None

    def file(self, section: Section, key: str) -> Path:
        name = section.require(key)
        if path := self.find(name):
            return path
        cure = "fill the template placeholder" if is_placeholder(name) else "correct the path"
        problem = f"{key}: {name[:200]} is in neither the working folder nor the card's; {cure}"
        raise section.error(key, problem)


def split_lines(lines: Iterable[str]) -> Iterator[tuple[int, str, str]]:
    """The number, key and value of each line that is not blank or a comment."""
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if text and not text.startswith(("#", "//")):
            key, *rest = re.split(r"\s*[=:]\s*|\s+", text, maxsplit=1)
            yield number, key, "" if not rest or rest[0].startswith("#") else rest[0]


def parse(lines: Iterable[str], path: str) -> Sheet:
    """A block runs until the first global key, as in BdNMC."""
    sheet, unknown = Sheet(path, Section(path)), 0
    block: Section | None = None
    for number, spelling, text in split_lines(lines):
        key = keys.known_key(spelling)
        entry = Entry(key or spelling, text, path, number)
        if key is None:
            unknown += 1
            if unknown > MAX_UNKNOWN_KEYS:
                raise InputError(f"over {MAX_UNKNOWN_KEYS} keys are unknown; is this a card?", path)
            sheet.warnings.append(entry.remark(f"{keys.unknown_key_problem(spelling)}; ignored"))
        elif key in keys.UNNEEDED:
            continue
        elif not text:
            raise entry.error(f"{key} has no value; write one after it, on the same line")
        elif key in keys.BLOCK_KEYS:
            block = Section(path, entry, {key: entry})
            sheet.blocks[key].append(block)
            if len(sheet.blocks[key]) > MAX_BLOCKS:
                raise entry.error(f"a card may have at most {MAX_BLOCKS} {key} blocks")
        elif key in keys.GLOBAL_KEYS:
            block = None
            _add(sheet, sheet.top, entry)
        elif block and block.opener and block.opener.key == _owner(key):
            _add(sheet, block, entry)
        else:
            problem = f"{key} stands outside a {_owner(key)} block and is ignored"
            cure = f"move it directly under its {_owner(key)} line, before any other kind of key"
            sheet.warnings.append(entry.remark(f"{problem}; {cure}"))
    return sheet


def _owner(key: str) -> str:
    return next(opener for opener, members in keys.BLOCK_KEYS.items() if key in members)


def _add(sheet: Sheet, section: Section, entry: Entry) -> None:
    if earlier := section.entries.get(entry.key):
        problem = f"{entry.key} is repeated; this value replaces that of line {earlier.line}"
        sheet.warnings.append(entry.remark(problem))
    section.entries[entry.key] = entry


def override(sheet: Sheet, settings: Mapping[str, object]) -> None:
    """Replace values. A block's key may name its block, as in `eta_decay.meson_per_pi0`."""
    for spelling, value in settings.items():
        name, _, bare = spelling.strip().rpartition(".")
        key = keys.known_key(bare)
        text = " ".join(map(str, value)) if isinstance(value, tuple | list) else str(value).strip()
        entry = Entry(key or bare, text, f"{sheet.path}: --set {spelling}", None)
        if key is None:
            raise entry.error(keys.unknown_key_problem(bare))
        if not text:
            raise entry.error(f"{key} has no value; write KEY=VALUE")
        if key in keys.GLOBAL_KEYS and name:
            raise entry.error(f"{key} belongs to the whole card; leave out `{name}.`")
        if key in keys.GLOBAL_KEYS:
            sheet.top.entries.pop("epsilon" if key == "kappa" else key, None)
            sheet.top.entries[key] = entry
        elif key not in keys.UNNEEDED:
            for block in _chosen_blocks(sheet.blocks[_owner(key)], name, entry):
                block.entries[key] = entry


def _chosen_blocks(blocks: list[Section], name: str, entry: Entry) -> list[Section]:
    owner = _owner(entry.key)
    names = [block.get(owner, reader=free_text) for block in blocks]
    if name:
        chosen = [b for b, each in zip(blocks, names, strict=True) if folded(each) == folded(name)]
        if not chosen:
            raise entry.error(f"the card has no {owner} {name}; it has {', '.join(names)}")
        return chosen
    having = [block for block in blocks if entry.key in block]
    if len({block.entries[entry.key].text for block in having}) > 1:
        listed = ", ".join(f"{block.get(owner, reader=free_text)}.{entry.key}" for block in having)
        raise entry.error(f"{entry.key} differs between blocks; name one of {listed}")
    return having or blocks
