"""Reading users' YAML into plain, bounded values.

PyYAML does the parsing. Only the step from its events to values is ours, because a profile may
come inside a stranger's recording, and no loader has all that this needs. PyYAML's own keeps the
last of two equal keys, and reads ``010`` as eight and ``2e6`` as text. ruamel.yaml gets those
right, but does not bound what aliases expand to. StrictYAML refuses the aliases that profiles may
use, and makes every scalar text unless it is given a second schema.
"""

import numbers
import os
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import yaml

from ..errors import InputError

MAX_VALUES = 50_000
MAX_DEPTH = 8
_MAX_TEXT = 4096

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


def parse_yaml(text: str) -> Any:
    """One document of mappings, lists and scalars. Pass it through `plain` before use.

    Tags and repeated keys are refused. Only decimal numbers are numbers, so ``010`` is ten.
    """
    events = yaml.parse(text.expandtabs(2), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    try:
        documents = [
            _build(next(events), events, {}, 0)
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = " ".join(filter(None, (error.context, error.problem)))
        raise InputError(f"{line}not valid YAML: {cause}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError("there are several YAML documents; keep one, and remove the '---' line")
    return documents[0] if documents else None


def plain(value: Any) -> Any:
    """A copy of bounded size in dicts with text keys, lists, text, numbers, booleans and None.

    >>> plain({"fec": Fraction(1, 2), "carriers": (1, 2)})
    {'fec': '1/2', 'carriers': [1, 2]}
    """
    count = 0

    def copy(item: Any, depth: int) -> Any:
        nonlocal count
        count += 1
        if count > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(
                f"more than {MAX_VALUES:,} values or {MAX_DEPTH} levels, with aliases expanded"
            )
        if isinstance(item, os.PathLike):
            item = os.fsdecode(item)
        if isinstance(item, Fraction) and max(map(abs, item.as_integer_ratio())) < 2**64:
            item = str(item)
        if getattr(item, "size", 0) <= MAX_VALUES and hasattr(item, "tolist"):
            item = item.tolist()
        if isinstance(item, Mapping):
            return {str(copy(key, depth)): copy(part, depth + 1) for key, part in item.items()}
        if isinstance(item, list | tuple):
            return [copy(part, depth + 1) for part in item]
        if isinstance(item, str) and len(item) > _MAX_TEXT:
            raise InputError(f"a value is longer than {_MAX_TEXT} characters: {item[:40]!r}…")
        if isinstance(item, numbers.Integral) and int(item).bit_length() > 64:
            raise InputError("a whole number is larger than 64 bits")
        if item is None or isinstance(item, str | int | float):
            return item
        raise InputError(f"a profile cannot hold a value of type {type(item).__name__}")

    return copy(value, 0)


def _build(event: Any, events: Iterator[Any], anchors: dict[str, Any], depth: int) -> Any:
    line = f"line {event.start_mark.line + 1}"
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise InputError(f"{line}: the alias *{event.anchor} has no finished anchor before it")
        return anchors[event.anchor]
    if event.tag:
        raise InputError(f"{line}: YAML tags are not allowed; remove {event.tag!r:.80}")
    if depth > MAX_DEPTH:
        raise InputError(f"{line}: nested more than {MAX_DEPTH} levels deep")
    value: Any
    if isinstance(event, yaml.ScalarEvent):
        value = event.value if event.style else _scalar(event.value)
    elif isinstance(event, yaml.SequenceStartEvent):
        value = []
        while not isinstance(item := next(events), yaml.SequenceEndEvent):
            value.append(_build(item, events, anchors, depth + 1))
    else:
        value = {}
        while not isinstance(key := next(events), yaml.MappingEndEvent):
            line = f"line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarEvent):
                raise InputError(f"{line}: a key must be a plain name")
            _build(key, events, anchors, depth)
            if key.value in value:
                raise InputError(f"{line}: the key {key.value!r:.80} appears twice; keep one")
            value[key.value] = _build(next(events), events, anchors, depth + 1)
    if event.anchor:
        anchors[event.anchor] = value
    return value


def _scalar(text: str) -> Any:
    number = text.replace("−", "-").replace("–", "-")
    if re.fullmatch(r"[+-]?[0-9]{1,18}", number):
        return int(number)
    if re.fullmatch(r"[+-]?([0-9]{1,30}(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?", number):
        return float(number)
    return _WORDS.get(text.lower(), text)
