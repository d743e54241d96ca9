"""Which flowgraph a block belongs to.

GNU Radio tells a Python block nothing of its flowgraph, and holds no reference to it: the C++ side
keeps a bare ``py::handle`` (block_gateway.h), so a collected block crashes the process. Nor can a
block tell ``lock`` from ``stop``.

A script may connect our blocks and call ``run`` with no other call of ours, so four methods of
``gr.hier_block2`` are wrapped for the whole process; the end of this file says why each is. All
else is attached to just those flowgraphs that hold one of our blocks.
"""

import weakref
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from gnuradio import blocks, gr

from .supervisor import Supervisor

_Place = Callable[[], "_Node | None"]
_STOP_WAIT_S = 1.0  # for the blocks of a flowgraph that may have been locked to show it


class Member:
    """The side of a Python block that its flowgraph sees.

    Attributes:
        _watches_upstream: Set by a block that needs `_upstream`.
        _upstream: The C++ block, and its port, that feeds the first input.
        _place: Gives what it was last connected in.
    """

    _watches_upstream = False
    _upstream: tuple[Any, int] | None = None
    _place: _Place | None = None


class _Node:
    """A flowgraph or a hierarchical block. It holds nothing that would keep either alive.

    Attributes:
        edges: For each connection in it, what must live while that does.
        supervisor: Of a flowgraph that holds one of our blocks, or that `run` runs.
        suspects: For each open lock, the flowgraphs that it may have reached, if that is unknown.
    """

    def __init__(self) -> None:
        self.edges: dict[tuple[Any, ...], list[Any]] = {}
        self.container: Callable[[], Any] = lambda: None
        self.place: _Place = lambda: None
        self.supervisor: Supervisor | None = None
        self.suspects: list[list[Supervisor]] = []
        self.holds_members = False

    def outwards(self) -> Iterator["_Node"]:
        """This one, and each that is known to be around it."""
        seen: list[_Node] = []
        node: _Node | None = self
        while node and node not in seen:
            seen.append(node)
            yield node
            node = node.place()

    def flowgraph(self) -> gr.top_block | None:
        outermost = [*self.outwards()][-1].container()
        return outermost if isinstance(outermost, gr.top_block) else None


# By GNU Radio's unique id.
_objects: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_nodes: weakref.WeakValueDictionary[int, _Node] = weakref.WeakValueDictionary()
# Blocks that GNU Radio may call whatever becomes of their flowgraph.
running: set[Member] = set()
handed_out: set[Member] = set()


def keep_alive(block: Any) -> None:
    """Have a Python block live as long as it is connected. `Block` does so itself."""
    _objects[block.unique_id()] = block


def supervisor_of(flowgraph: gr.top_block) -> Supervisor:
    node = _node_of(flowgraph)
    if node.supervisor is None:
        node.supervisor = Supervisor(flowgraph)
        unlock = partial(_unlock_flowgraph, weakref.ref(flowgraph), node.supervisor)
        vars(flowgraph).setdefault("unlock", unlock)
    return node.supervisor


def supervisor_around(member: Member) -> Supervisor | None:
    """That of the flowgraph in which a block is connected, at any depth."""
    node = member._place() if member._place else None
    flowgraph = node.flowgraph() if node else None
    return None if flowgraph is None else supervisor_of(flowgraph)


def _node_of(container: Any) -> _Node:
    node = vars(container)["_lowpapr"] = _nodes.setdefault(container._impl.unique_id(), _Node())
    node.container = weakref.ref(container)
    return node


def _key(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Arguments are a block, or two blocks that are each followed by a port."""
    return (*(block.unique_id() for block in arguments[::2]), *map(str, arguments[1::2]))


def _hold(container: Any, arguments: tuple[Any, ...], *more: Any) -> None:
    """Note a new connection."""
    ours, inner = [], []
    for block in arguments[::2]:
        if (number := block.unique_id()) == container._impl.unique_id():
            continue
        if isinstance(block, gr.gr_python.hier_block2_pb):
            inner.append(_nodes.setdefault(number, _Node()))
        if (thing := _objects.get(number)) is not None:
            ours.append(thing)
    if not (ours or inner):
        return
    node = _node_of(container)
    node.edges[_key(arguments)] = [*more, *ours, *inner]
    for child in inner:
        child.place = weakref.ref(node)
    for member in (thing for thing in ours if isinstance(thing, Member)):
        member._place = weakref.ref(node)
        handed_out.discard(member)
    if ours or any(child.holds_members for child in inner):
        for each in node.outwards():
            _attach(each)


def _attach(node: _Node) -> None:
    """Let a container of our blocks release them again, and give a flowgraph its supervisor."""
    was_attached, node.holds_members = node.holds_members, True
    if was_attached or (container := node.container()) is None:
        return
    for name, method in (
        ("primitive_disconnect", _disconnect),
        ("primitive_msg_disconnect", _msg_disconnect),
        ("disconnect_all", _disconnect_all),
    ):
        if not hasattr(type(container), name):
            setattr(container, name, partial(method, container._impl, node.edges))
    if isinstance(container, gr.top_block):
        supervisor_of(container)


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


def _msg_connect(container: Any, *arguments: Any) -> None:
    container._impl.primitive_msg_connect(*arguments)
    _hold(container, arguments)


def _disconnect(impl: Any, edges: dict[Any, list[Any]], *arguments: Any) -> None:
    match edges.get(_key(arguments)):
        case [blocks.copy() as copy, *_]:
            impl.primitive_disconnect(*arguments[:2], copy, 0)
            impl.primitive_disconnect(copy, 0, *arguments[2:])
        case _:
            impl.primitive_disconnect(*arguments)
    edges.pop(_key(arguments), None)


def _msg_disconnect(impl: Any, edges: dict[Any, list[Any]], *arguments: Any) -> None:
    impl.primitive_msg_disconnect(*arguments)
    edges.pop(_key(arguments), None)


def _disconnect_all(impl: Any, edges: dict[Any, list[Any]]) -> None:
    impl.disconnect_all()
    edges.clear()


def _lock(container: Any) -> None:
    """A hierarchical block's lock is its flowgraph's.

    One that was connected before this module was loaded may be in any flowgraph, so until it is
    unlocked, none of them takes a stop for its end.
    """
    node = _node_of(container)
    if (flowgraph := node.flowgraph()) is not None:
        if supervisor := _node_of(flowgraph).supervisor:
            supervisor.lock()
        flowgraph._impl.lock()
        return
    suspects = [*filter(None, {supervisor_around(member) for member in running.copy()})]
    suspects += [each for each in Supervisor.locked() if each not in suspects]
    for supervisor in suspects:
        supervisor.lock()
    node.suspects.append(suspects)
    container._impl.lock()


def _unlock(container: Any) -> None:
    """Go through the flowgraph, since a hierarchical block's own ``unlock`` keeps the GIL."""
    node = _node_of(container)
    suspects = node.suspects.pop() if node.suspects else []
    flowgraph = node.flowgraph() if not suspects else None
    for supervisor in suspects:
        if flowgraph is None and supervisor.has_paused(_STOP_WAIT_S):
            flowgraph = supervisor.flowgraph()
        else:
            supervisor.unlock()
    if flowgraph is not None and _node_of(flowgraph).supervisor:
        _unlock_flowgraph(lambda: flowgraph, supervisor_of(flowgraph), gr.top_block)
    else:
        container._impl.unlock()


def _unlock_flowgraph(
    reference: Callable[[], Any], supervisor: Supervisor, kind: Any = None
) -> None:
    flowgraph = reference()
    try:
        (kind or type(flowgraph)).unlock(flowgraph)
    finally:
        supervisor.unlock()


class _Method:
    """A method that wins over the C++ one, which GNU Radio from 3.10.6 copies to each instance.

    It gives way to anything else of that name, such as a flowgraph's own ``self.lock``.
    """

    def __init__(self, name: str, function: Callable[..., None]) -> None:
        self._name, self._function = name, function

    def __get__(self, container: Any, _kind: type | None = None) -> Any:
        if container is None:
            return self._function
        own = vars(container).get(self._name, self)
        is_copied = getattr(own, "__self__", None) is vars(container).get("_impl", self)
        return partial(self._function, container) if own is self or is_copied else own

    def __set__(self, container: Any, value: Any) -> None:
        vars(container)[self._name] = value

    def __delete__(self, container: Any) -> None:
        del vars(container)[self._name]


_WRAPPED: dict[str, Callable[..., None]] = {
    # Only a connection shows which flowgraph a block is in. ``connect`` itself would be too late:
    # in ``top.connect(lowpapr.receiver())`` Python looks it up before this module is loaded.
    "primitive_connect": _connect,
    "primitive_msg_connect": _msg_connect,
    # Any hierarchical block can lock its flowgraph, and a connection shows only its C++ side.
    "lock": _lock,
    "unlock": _unlock,
}
for _name, _function in _WRAPPED.items():
    setattr(gr.hier_block2, _name, _Method(_name, _function))
