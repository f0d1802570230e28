"""Serve an activation or an integrator to Rothe, by version 1 of its plugin protocol.

A plugin is an executable script rothe-KIND-NAME.py, beside this file and rothe_plugin_v1_pb2.py,
that ends in serve_activation or serve_integrator. It needs grpcio, protobuf and NumPy.
"""

from __future__ import annotations

import functools
import inspect
import mmap
import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal, NoReturn

try:
    import grpc
    import numpy as np
    from numpy.typing import NDArray

    import rothe_plugin_v1_pb2 as pb
except ImportError as missing:
    sys.exit(f"{sys.executable}: {missing}. A Rothe plugin needs grpcio, protobuf and numpy from pip, "
             "or python3-grpcio, python3-protobuf and python3-numpy from Debian.")

Array = NDArray[np.float64]

_VERSION = 1
_PACKAGE = f"rothe.plugin.v{_VERSION}"


class Retry(Exception):
    """A failure that a smaller step may cure. A stepper may raise it, and lets it pass from the system."""


@dataclass(frozen=True)
class Memory:
    """What a stepper keeps between steps. States, or combinations of states, follow the solution to a new mesh."""

    states: Sequence[Array] = ()
    numbers: Sequence[float] = ()


class System:
    """All that a stepper sees of a problem. Beyond rate and solve, a method names what the scheme's needs must list."""

    def __init__(self, ask: Callable[[pb.FromStepper], Array], recalled: Memory = Memory()) -> None:
        self._ask = ask
        self._recalled = recalled
        self._remembered: pb.Memory | None = None

    def rate(self, t: float, u: Array) -> Array:
        """Return F(t, u)."""
        return self._ask(pb.FromStepper(rate=pb.FromStepper.Rate(t=t, u=_pack(u))))

    def solve(self, t: float, gamma: float, r: Array, guess: Array) -> Array:
        """Return the u with u − gamma·F(t, u) = r. Each new gamma may cost a factorisation."""
        return self._ask(pb.FromStepper(solve=pb.FromStepper.Solve(t=t, gamma=gamma, r=_pack(r), guess=_pack(guess))))

    def linearise(self, t: float, u: Array) -> None:
        """Take J = ∂F/∂u at (t, u), until the next call or a change of mesh ("jacobian")."""
        self._operate("LINEARISE", t, 0, u)

    def solve_linearised(self, gamma: float, b: Array) -> Array:
        """Return the x with x − gamma·J·x = b ("jacobian")."""
        return self._operate("SOLVE_LINEARISED", 0, gamma, b)

    def multiply(self, v: Array) -> Array:
        """Return J·v ("jacobian")."""
        return self._operate("MULTIPLY", 0, 0, v)

    def time_derivative(self, t: float, u: Array) -> Array:
        """Return ∂F/∂t ("jacobian")."""
        return self._operate("TIME_DERIVATIVE", t, 0, u)

    def parts(self, t: float, u: Array) -> tuple[Array, Array]:
        """Return the implicit part G of F, and the rest ("split")."""
        implicit, explicit = self._operate("PARTS", t, 0, u).reshape(2, -1)
        return implicit, explicit

    def solve_implicit(self, t: float, gamma: float, r: Array, guess: Array) -> Array:
        """Return the u with u − gamma·G(t, u) = r ("split")."""
        return self._operate("SOLVE_IMPLICIT", t, gamma, r, guess)

    def evolve(self, h: float, forcing: Sequence[Array]) -> tuple[Array, Array]:
        """Return w = h·Σ k!·φ(k+1)(hL)·forcing[k] and L·w, where L holds the stiffness of F ("exponential")."""
        w, lw = self._operate("EVOLVE", 0, h, *forcing).reshape(2, -1)
        return w, lw

    def spectral_radius(self, t: float, u: Array) -> float:
        """Return a bound on the magnitudes of the eigenvalues of ∂F/∂u ("spectral-radius")."""
        return float(self._operate("SPECTRAL_RADIUS", t, 0, u)[0])

    def recall(self) -> Memory:
        """Return what the last accepted step remembered, which is nothing at a start ("memory")."""
        return self._recalled

    def remember(self, memory: Memory) -> None:
        """Keep this for the next step, if the present one is accepted ("memory")."""
        self._remembered = pb.Memory(states=[_pack(state) for state in memory.states], numbers=memory.numbers)

    def _operate(self, kind: str, t: float, size: float, *vectors: Array) -> Array:
        operation = pb.FromStepper.Operation(kind=f"KIND_{kind}", t=t, size=size, vectors=[_pack(v) for v in vectors])
        return self._ask(pb.FromStepper(operation=operation))


@dataclass(frozen=True)
class RungeKutta:
    """A Butcher table. Row i of a, from 0, has i + 1 entries, the diagonal last."""

    a: Sequence[Sequence[float]]
    b: Sequence[float]
    c: Sequence[float]
    embedded: Sequence[float] = ()


@dataclass(frozen=True)
class ImplicitRungeKutta:
    """A Butcher table whose matrix is full. The embedded method gives the weight embedded_start to F(t, u)."""

    a: Sequence[Sequence[float]]
    b: Sequence[float]
    c: Sequence[float]
    embedded: Sequence[float] = ()
    embedded_start: float = 0


@dataclass(frozen=True)
class Rosenbrock:
    """A Rosenbrock table, or with any_jacobian a W-method. Row i, from 0, has i entries in alpha and i + 1 in gamma."""

    alpha: Sequence[Sequence[float]]
    gamma: Sequence[Sequence[float]]
    b: Sequence[float]
    embedded: Sequence[float] = ()
    any_jacobian: bool = False


@dataclass(frozen=True)
class Additive:
    """An implicit–explicit pair with the same stage times. The diagonal of explicit is zero."""

    implicit: RungeKutta
    explicit: RungeKutta


@dataclass(frozen=True)
class Multistep:
    """The formula Σ a[j]·u(n+1−j) = h·Σ b[j]·F(n+1−j), with a[0] = 1."""

    a: Sequence[float]
    b: Sequence[float]


@dataclass(frozen=True)
class Scheme:
    """An integrator with its parameters settled. Set one table, or step.

    step(system, t, h, u) returns the state at t + h, and its local error or None. estimate_order
    is the order of the embedded method behind that error, and 0 leaves the estimate to Rothe.

    At the share θ of a step, stage i of a one-step table has the weight Σ dense[i][k]·θ^(k+1).
    max_growth, if not 0, bounds the ratio of a step to the one before.
    """

    order: int
    stability: Literal["conditional", "A-stable", "stiffly stable", "L-stable"]
    estimate_order: int = 0
    runge_kutta: RungeKutta | None = None
    multistep: Sequence[Multistep] = ()
    step: Callable[[System, float, float, Array], tuple[Array, Array | None]] | None = None
    implicit_runge_kutta: ImplicitRungeKutta | None = None
    rosenbrock: Rosenbrock | None = None
    additive: Additive | None = None
    dense: Sequence[Sequence[float]] = ()
    dense_order: int = 0
    needs: Sequence[Literal["jacobian", "split", "exponential", "spectral-radius", "memory"]] = ()
    max_growth: float = 0


def serve_activation(name: str, summary: str, max_slope: float | Callable[..., float],
                     evaluate: Callable[..., tuple[Array, Array, Array]],
                     parameters: Mapping[str, float] | None = None) -> NoReturn:
    """Serve an activation. evaluate(z) returns σ, σ′ and σ″.

    parameters gives the default of each parameter. They reach evaluate as keyword arguments, and
    max_slope too if that is a function. Either may raise ValueError for a bad one.
    """
    defaults = dict(parameters or {})
    windows: dict[int, Array] = {}

    def slope(values: Mapping[str, float]) -> float:
        return max_slope(**values) if callable(max_slope) else max_slope

    def configure(request: pb.ConfigureRequest) -> pb.ConfigureReply:
        try:
            evaluate(np.zeros(1), **request.parameters)
            return pb.ConfigureReply(max_slope=slope(request.parameters))
        except ValueError as error:
            raise _BadInput(error) from None

    def answer(request: pb.EvaluateRequest) -> pb.EvaluateReply:
        values = request.parameters or defaults
        if request.window:
            arrays = windows[request.window][:4 * request.count].reshape(4, -1)
            results = evaluate(arrays[0].copy(), **values)
            for order in range(3 if request.derivatives else 1):
                np.copyto(arrays[1 + order], np.reshape(results[order], request.count))
            return pb.EvaluateReply()
        value, first, second = evaluate(_unpack(request.z), **values)
        if not request.derivatives:
            return pb.EvaluateReply(value=_pack(value))
        return pb.EvaluateReply(value=_pack(value), first=_pack(first), second=_pack(second))

    _serve(pb.Description(kind="activation", name=name, summary=summary, max_slope=slope(defaults),
                          parameters=defaults, shared_memory=True),
           {"Evaluate": _unary(answer, pb.EvaluateRequest, pb.EvaluateReply),
            "Configure": _unary(configure, pb.ConfigureRequest, pb.ConfigureReply)},
           Share=_unary(functools.partial(_share, windows), pb.ShareRequest, pb.ShareReply))


def _share(windows: dict[int, Array], request: pb.ShareRequest) -> pb.ShareReply:
    try:
        with open(request.address, "r+b", buffering=0) as file:
            memory = mmap.mmap(file.fileno(), request.size)
    except (OSError, ValueError) as error:
        return pb.ShareReply(failure=pb.Failure(message=str(error)))
    if memory[:len(request.token)] != request.token:
        return pb.ShareReply(failure=pb.Failure(message="the address leads to other memory"))
    windows[request.window] = np.frombuffer(memory, dtype=np.float64)
    return pb.ShareReply()


def serve_integrator(name: str, summary: str, scheme: Callable[..., Scheme]) -> NoReturn:
    """Serve an integrator. The keyword arguments of scheme are its parameters; raise ValueError for a bad one."""

    @functools.lru_cache
    def settle(**parameters: float) -> Scheme:
        try:
            inspect.signature(scheme).bind(**parameters)
        except TypeError as error:
            raise _BadInput(f"its parameters do not match: {error}") from None
        try:
            return scheme(**parameters)
        except ValueError as error:
            raise _BadInput(error) from None

    def describe(request: pb.SchemeRequest) -> pb.SchemeReply:
        settled = settle(**request.parameters)
        tables = {"implicit-runge-kutta": settled.implicit_runge_kutta, "rosenbrock": settled.rosenbrock,
                  "additive": settled.additive}
        for capability in [*settled.needs, *(name for name, table in tables.items() if table)]:
            if capability not in request.capabilities:
                raise _BadInput(f'it needs the capability "{capability}", which this version of Rothe lacks')
        return _encode_scheme(settled)

    def steps(requests: Iterator[pb.ToStepper], _context: object) -> Iterator[pb.FromStepper]:
        # gRPC pulls replies from an iterator, while a stepper pushes them from within its own calls.
        replies: queue.SimpleQueue[pb.FromStepper | None] = queue.SimpleQueue()
        threading.Thread(target=_take_steps, args=(settle, requests, replies.put), daemon=True).start()
        return iter(replies.get, None)

    _serve(pb.Description(kind="integrator", name=name, summary=summary), {
        "Scheme": _unary(describe, pb.SchemeRequest, pb.SchemeReply),
        "Steps": grpc.stream_stream_rpc_method_handler(
            steps, pb.ToStepper.FromString, pb.FromStepper.SerializeToString),
    })


class _BadInput(Exception):
    """The user's to correct."""


class _Abandoned(BaseException):
    """The host has given up the step."""


def _pack(values: Array) -> bytes:
    return np.asarray(values).astype("<f8", casting="same_kind", copy=False).tobytes()


def _unpack(data: bytes) -> Array:
    return np.frombuffer(data, dtype="<f8").astype(np.float64)


def _failure(error: Exception) -> pb.Failure:
    if isinstance(error, Retry):
        return pb.Failure(cause=pb.Failure.CAUSE_RETRY, message=str(error))
    if isinstance(error, _BadInput):
        return pb.Failure(cause=pb.Failure.CAUSE_INPUT, message=str(error))
    traceback.print_exc()
    return pb.Failure(message=f"{type(error).__name__}: {error}")


def _encode_scheme(scheme: Scheme) -> pb.SchemeReply:
    reply = pb.SchemeReply(order=scheme.order, stability=scheme.stability, estimate_order=scheme.estimate_order,
                           multistep=[pb.Multistep(a=f.a, b=f.b) for f in scheme.multistep],
                           stepper=scheme.step is not None, needs=scheme.needs, max_growth=scheme.max_growth,
                           dense=_rows(scheme.dense), dense_order=scheme.dense_order)
    if table := scheme.runge_kutta:
        reply.runge_kutta.CopyFrom(_encode_table(table))
    if full := scheme.implicit_runge_kutta:
        reply.implicit_runge_kutta.CopyFrom(pb.ImplicitRungeKutta(
            a=_rows(full.a), b=full.b, c=full.c, embedded=full.embedded, embedded_start=full.embedded_start))
    if ros := scheme.rosenbrock:
        reply.rosenbrock.CopyFrom(pb.Rosenbrock(alpha=_rows(ros.alpha), gamma=_rows(ros.gamma), b=ros.b,
                                                embedded=ros.embedded, any_jacobian=ros.any_jacobian))
    if pair := scheme.additive:
        implicit, explicit = _encode_table(pair.implicit), _encode_table(pair.explicit)
        reply.additive.CopyFrom(pb.Additive(implicit=implicit, explicit=explicit))
    return reply


def _encode_table(table: RungeKutta) -> pb.RungeKutta:
    return pb.RungeKutta(a=_rows(table.a), b=table.b, c=table.c, embedded=table.embedded)


def _rows(matrix: Sequence[Sequence[float]]) -> list[pb.RungeKutta.Row]:
    return [pb.RungeKutta.Row(entries=row) for row in matrix]


def _take_steps(settle: Callable[..., Scheme], requests: Iterator[pb.ToStepper],
                send: Callable[[pb.FromStepper | None], None]) -> None:
    def receive() -> pb.ToStepper:
        try:
            return next(requests)
        except (StopIteration, grpc.RpcError):
            raise _Abandoned from None

    def ask(question: pb.FromStepper) -> Array:
        send(question)
        answer = receive().answer
        if answer.HasField("failure"):
            raise Retry(answer.failure.message)
        return _unpack(answer.values)

    def take(request: pb.ToStepper.Step) -> pb.FromStepper.Result:
        try:
            step = settle(**request.parameters).step
            if step is None:
                raise TypeError("the scheme has no step")
            system = System(ask, Memory([_unpack(v) for v in request.memory.states], list(request.memory.numbers)))
            state, estimate = step(system, request.t, request.h, _unpack(request.u))
            return pb.FromStepper.Result(next=_pack(state), estimate=b"" if estimate is None else _pack(estimate),
                                         memory=system._remembered)
        except Exception as error:
            return pb.FromStepper.Result(failure=_failure(error))

    try:
        while True:
            send(pb.FromStepper(result=take(receive().step)))
    except _Abandoned:
        send(None)


def _unary(answer: Callable[[Any], Any], request_type: Any, reply_type: Any) -> Any:
    def handle(request: Any, _context: object) -> Any:
        try:
            return answer(request)
        except Exception as error:
            return reply_type(failure=_failure(error))

    return grpc.unary_unary_rpc_method_handler(handle, request_type.FromString, reply_type.SerializeToString)


def _serve(description: pb.Description, methods: Mapping[str, Any], **common: Any) -> NoReturn:
    kind, script = description.kind, os.path.abspath(sys.argv[0])
    if os.environ.get("ROTHE_PLUGIN") != "rothe":
        sys.exit(f'This is the {kind} "{description.name}", a plugin for Rothe (protocol {_VERSION}): '
                 f"{description.summary}.\nRothe starts it when it is needed:\n\n"
                 f"  rothe plugins check {script}\n  rothe solve FILE --{kind} {script}")
    # Each open stream holds a thread, and threads are made only as they are needed.
    server = grpc.server(ThreadPoolExecutor(max_workers=1024), options=[("grpc.max_receive_message_length", -1)])
    server.add_generic_rpc_handlers([
        grpc.method_handlers_generic_handler(
            f"{_PACKAGE}.Plugin",
            {"Describe": _unary(lambda _: description, pb.DescribeRequest, pb.Description), **common}),
        grpc.method_handlers_generic_handler(f"{_PACKAGE}.{kind.capitalize()}", methods),
    ])
    socket = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin")
    server.add_insecure_port(f"unix:{socket}")
    server.start()
    print(f"1|{_VERSION}|unix|{socket}|grpc", flush=True)
    sys.stdout = sys.stderr  # which is flushed line by line
    sys.stdin.buffer.read()  # ends however the host does
    sys.stderr.flush()
    os._exit(0)
