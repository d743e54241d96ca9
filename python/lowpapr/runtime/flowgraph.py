"""Which flowgraph a block belongs to.

GNU Radio tells a Python block nothing of its flowgraph, and holds no reference to it: the C++ side
keeps a bare ``py::handle`` (block_gateway.h), so a collected block crashes the process. Nor can a
block tell ``lock`` from ``stop``. This module therefore wraps the calls of ``gr.hier_block2`` and
``gr.top_block`` that connect, start and lock. A flowgraph then holds our blocks for as long as they
are connected in it, and gives them its `Supervisor`. Other blocks pass through untouched.
"""

import weakref
from collections.abc import Iterator
from functools import partial
from typing import Any

from gnuradio import blocks, gr

from .supervisor import Supervisor


class Member:
    """The side of a Python block that its flowgraph sees.

    Attributes:
        _watches_upstream: Set by a block that needs `_upstream`.
        _upstream: The C++ block, and its port, that feeds the first input.
    """

    _watches_upstream = False
    _upstream: tuple[Any, int] | None = None
    _connected = False
    _supervisor: Supervisor


class _Contents:
    """For each connection in a flowgraph or a hierarchical block, what must live while it does."""

    def __init__(self) -> None:
        self.edges: dict[tuple[Any, ...], list[Any]] = {}

    def members(self) -> Iterator[Member]:
        for held in list(self.edges.values()):
            for thing in held:
                if isinstance(thing, Member):
                    yield thing
                elif isinstance(thing, _Contents):
                    yield from thing.members()


# By GNU Radio's unique id.
_objects: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_contents: weakref.WeakValueDictionary[int, _Contents] = weakref.WeakValueDictionary()
# Blocks that GNU Radio may call whatever becomes of their flowgraph.
running: set[Member] = set()
handed_out: set[Member] = set()


def keep_alive(block: Any) -> None:
    """Have a Python block live as long as it is connected. `Block` does so itself."""
    _objects[block.unique_id()] = block


def supervisor_of(flowgraph: gr.top_block) -> Supervisor:
    return vars(flowgraph).setdefault("_lowpapr_supervisor", Supervisor(flowgraph))


def _contents_of(container: Any) -> _Contents:
    contents = _contents.setdefault(container.unique_id(), _Contents())
    vars(container)["_lowpapr_contents"] = contents
    return contents


def _key(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Arguments are a block, or two blocks that are each followed by a port."""
    return (*(block.unique_id() for block in arguments[::2]), *map(str, arguments[1::2]))


def _hold(container: Any, arguments: tuple[Any, ...], *more: Any) -> None:
    held = list(more)
    for block in arguments[::2]:
        if (number := block.unique_id()) == container.unique_id():
            continue
        if isinstance(block, gr.gr_python.hier_block2_pb):
            held.append(_contents.setdefault(number, _Contents()))
        if (thing := _objects.get(number)) is not None:
            held.append(thing)
        if isinstance(thing, Member):
            thing._connected = True
            handed_out.discard(thing)
    if held:
        _contents_of(container).edges[_key(arguments)] = held


def _connect(container: Any, *arguments: Any) -> None:
    connect = container._impl.primitive_connect
    target = _objects.get(arguments[2].unique_id()) if len(arguments) == 4 else None
    if not (isinstance(target, Member) and target._watches_upstream and arguments[3] == 0):
        connect(*arguments)
        _hold(container, arguments)
    elif isinstance(arguments[0], gr.gr_python.block):
        connect(*arguments)
        _hold(container, arguments)
        target._upstream = arguments[:2]
    else:
        # The last block inside a hierarchical one is out of reach, so a copy stands in for it.
        copy = blocks.copy(arguments[2].input_signature().sizeof_stream_item(0))
        connect(*arguments[:2], copy, 0)
        connect(copy, 0, *arguments[2:])
        _hold(container, arguments, copy)
        target._upstream = (copy, 0)


def _disconnect(container: Any, *arguments: Any) -> None:
    edges, disconnect = _contents_of(container).edges, container._impl.primitive_disconnect
    match edges.get(_key(arguments)):
        case [blocks.copy() as copy, *_]:
            disconnect(*arguments[:2], copy, 0)
            disconnect(copy, 0, *arguments[2:])
        case _:
            disconnect(*arguments)
    edges.pop(_key(arguments), None)


def _msg_connect(container: Any, *arguments: Any) -> None:
    container._impl.primitive_msg_connect(*arguments)
    _hold(container, arguments)


def _msg_disconnect(container: Any, *arguments: Any) -> None:
    container._impl.primitive_msg_disconnect(*arguments)
    _contents_of(container).edges.pop(_key(arguments), None)


def _disconnect_all(container: Any) -> None:
    container._impl.disconnect_all()
    _contents_of(container).edges.clear()


def _enlist(flowgraph: gr.top_block) -> None:
    supervisor = supervisor_of(flowgraph)
    for member in _contents_of(flowgraph).members():
        member._supervisor = supervisor


def _start(flowgraph: gr.top_block, *arguments: Any, **keywords: Any) -> None:
    if running.isdisjoint(_contents_of(flowgraph).members()):
        supervisor_of(flowgraph).begin()
        _enlist(flowgraph)
    _plain_start(flowgraph, *arguments, **keywords)


def _lock(flowgraph: gr.top_block) -> None:
    supervisor_of(flowgraph).lock()
    flowgraph._impl.lock()


def _unlock(flowgraph: gr.top_block) -> None:
    _enlist(flowgraph)
    try:
        _plain_unlock(flowgraph)
    finally:
        supervisor_of(flowgraph).unlock()


def _method(function: Any) -> property:
    """As a property, it also wins over the methods that newer releases copy to each instance."""
    return property(lambda container: partial(function, container))


# ``connect`` itself would be too late: in ``top.connect(lowpapr.receiver())`` Python looks it up
# before this module is first imported.
gr.hier_block2.primitive_connect = _method(_connect)
gr.hier_block2.primitive_disconnect = _method(_disconnect)
gr.hier_block2.primitive_msg_connect = _method(_msg_connect)
gr.hier_block2.primitive_msg_disconnect = _method(_msg_disconnect)
gr.hier_block2.disconnect_all = _disconnect_all
_plain_start, _plain_unlock = gr.top_block.start, gr.top_block.unlock
gr.top_block.start, gr.top_block.lock, gr.top_block.unlock = _start, _lock, _unlock
