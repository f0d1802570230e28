# flake8: noqa
# mypy: ignore-errors
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Additive(_message.Message):
    __slots__ = ["explicit", "implicit"]
    EXPLICIT_FIELD_NUMBER: _ClassVar[int]
    IMPLICIT_FIELD_NUMBER: _ClassVar[int]
    explicit: RungeKutta
    implicit: RungeKutta
    def __init__(self, implicit: _Optional[_Union[RungeKutta, _Mapping]] = ..., explicit: _Optional[_Union[RungeKutta, _Mapping]] = ...) -> None: ...

class Block(_message.Message):
    __slots__ = ["col", "cols", "matrix", "row", "rows"]
    COLS_FIELD_NUMBER: _ClassVar[int]
    COL_FIELD_NUMBER: _ClassVar[int]
    MATRIX_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    ROW_FIELD_NUMBER: _ClassVar[int]
    col: int
    cols: int
    matrix: int
    row: int
    rows: int
    def __init__(self, matrix: _Optional[int] = ..., row: _Optional[int] = ..., col: _Optional[int] = ..., rows: _Optional[int] = ..., cols: _Optional[int] = ...) -> None: ...

class ConfigureReply(_message.Message):
    __slots__ = ["failure", "max_slope"]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    MAX_SLOPE_FIELD_NUMBER: _ClassVar[int]
    failure: Failure
    max_slope: float
    def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ..., max_slope: _Optional[float] = ...) -> None: ...

class ConfigureRequest(_message.Message):
    __slots__ = ["parameters"]
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    parameters: _containers.ScalarMap[str, float]
    def __init__(self, parameters: _Optional[_Mapping[str, float]] = ...) -> None: ...

class DescribeRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Description(_message.Message):
    __slots__ = ["kind", "max_slope", "name", "parameters", "shared_memory", "summary"]
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    KIND_FIELD_NUMBER: _ClassVar[int]
    MAX_SLOPE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    SHARED_MEMORY_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    kind: str
    max_slope: float
    name: str
    parameters: _containers.ScalarMap[str, float]
    shared_memory: bool
    summary: str
    def __init__(self, kind: _Optional[str] = ..., name: _Optional[str] = ..., summary: _Optional[str] = ..., max_slope: _Optional[float] = ..., parameters: _Optional[_Mapping[str, float]] = ..., shared_memory: bool = ...) -> None: ...

class EvaluateReply(_message.Message):
    __slots__ = ["failure", "first", "second", "value"]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    SECOND_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    failure: Failure
    first: bytes
    second: bytes
    value: bytes
    def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ..., value: _Optional[bytes] = ..., first: _Optional[bytes] = ..., second: _Optional[bytes] = ...) -> None: ...

class EvaluateRequest(_message.Message):
    __slots__ = ["count", "derivatives", "parameters", "window", "z"]
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    COUNT_FIELD_NUMBER: _ClassVar[int]
    DERIVATIVES_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    Z_FIELD_NUMBER: _ClassVar[int]
    count: int
    derivatives: bool
    parameters: _containers.ScalarMap[str, float]
    window: int
    z: bytes
    def __init__(self, z: _Optional[bytes] = ..., derivatives: bool = ..., parameters: _Optional[_Mapping[str, float]] = ..., window: _Optional[int] = ..., count: _Optional[int] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ["cause", "message"]
    class Cause(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    CAUSE_INPUT: Failure.Cause
    CAUSE_NOT_POSITIVE: Failure.Cause
    CAUSE_OTHER: Failure.Cause
    CAUSE_OUT_OF_MEMORY: Failure.Cause
    CAUSE_RETRY: Failure.Cause
    CAUSE_UNSUPPORTED: Failure.Cause
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    cause: Failure.Cause
    message: str
    def __init__(self, cause: _Optional[_Union[Failure.Cause, str]] = ..., message: _Optional[str] = ...) -> None: ...

class FromStepper(_message.Message):
    __slots__ = ["operation", "rate", "result", "solve"]
    class Operation(_message.Message):
        __slots__ = ["kind", "size", "t", "vectors"]
        class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
            __slots__ = []
        KIND_EVOLVE: FromStepper.Operation.Kind
        KIND_FIELD_NUMBER: _ClassVar[int]
        KIND_LINEARISE: FromStepper.Operation.Kind
        KIND_MULTIPLY: FromStepper.Operation.Kind
        KIND_PARTS: FromStepper.Operation.Kind
        KIND_SOLVE_IMPLICIT: FromStepper.Operation.Kind
        KIND_SOLVE_LINEARISED: FromStepper.Operation.Kind
        KIND_SPECTRAL_RADIUS: FromStepper.Operation.Kind
        KIND_TIME_DERIVATIVE: FromStepper.Operation.Kind
        KIND_UNKNOWN: FromStepper.Operation.Kind
        SIZE_FIELD_NUMBER: _ClassVar[int]
        T_FIELD_NUMBER: _ClassVar[int]
        VECTORS_FIELD_NUMBER: _ClassVar[int]
        kind: FromStepper.Operation.Kind
        size: float
        t: float
        vectors: _containers.RepeatedScalarFieldContainer[bytes]
        def __init__(self, kind: _Optional[_Union[FromStepper.Operation.Kind, str]] = ..., t: _Optional[float] = ..., size: _Optional[float] = ..., vectors: _Optional[_Iterable[bytes]] = ...) -> None: ...
    class Rate(_message.Message):
        __slots__ = ["t", "u"]
        T_FIELD_NUMBER: _ClassVar[int]
        U_FIELD_NUMBER: _ClassVar[int]
        t: float
        u: bytes
        def __init__(self, t: _Optional[float] = ..., u: _Optional[bytes] = ...) -> None: ...
    class Result(_message.Message):
        __slots__ = ["estimate", "failure", "memory", "next"]
        ESTIMATE_FIELD_NUMBER: _ClassVar[int]
        FAILURE_FIELD_NUMBER: _ClassVar[int]
        MEMORY_FIELD_NUMBER: _ClassVar[int]
        NEXT_FIELD_NUMBER: _ClassVar[int]
        estimate: bytes
        failure: Failure
        memory: Memory
        next: bytes
        def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ..., next: _Optional[bytes] = ..., estimate: _Optional[bytes] = ..., memory: _Optional[_Union[Memory, _Mapping]] = ...) -> None: ...
    class Solve(_message.Message):
        __slots__ = ["gamma", "guess", "r", "t"]
        GAMMA_FIELD_NUMBER: _ClassVar[int]
        GUESS_FIELD_NUMBER: _ClassVar[int]
        R_FIELD_NUMBER: _ClassVar[int]
        T_FIELD_NUMBER: _ClassVar[int]
        gamma: float
        guess: bytes
        r: bytes
        t: float
        def __init__(self, t: _Optional[float] = ..., gamma: _Optional[float] = ..., r: _Optional[bytes] = ..., guess: _Optional[bytes] = ...) -> None: ...
    OPERATION_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    SOLVE_FIELD_NUMBER: _ClassVar[int]
    operation: FromStepper.Operation
    rate: FromStepper.Rate
    result: FromStepper.Result
    solve: FromStepper.Solve
    def __init__(self, rate: _Optional[_Union[FromStepper.Rate, _Mapping]] = ..., solve: _Optional[_Union[FromStepper.Solve, _Mapping]] = ..., result: _Optional[_Union[FromStepper.Result, _Mapping]] = ..., operation: _Optional[_Union[FromStepper.Operation, _Mapping]] = ...) -> None: ...

class ImplicitRungeKutta(_message.Message):
    __slots__ = ["a", "b", "c", "embedded", "embedded_start"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    C_FIELD_NUMBER: _ClassVar[int]
    EMBEDDED_FIELD_NUMBER: _ClassVar[int]
    EMBEDDED_START_FIELD_NUMBER: _ClassVar[int]
    a: _containers.RepeatedCompositeFieldContainer[RungeKutta.Row]
    b: _containers.RepeatedScalarFieldContainer[float]
    c: _containers.RepeatedScalarFieldContainer[float]
    embedded: _containers.RepeatedScalarFieldContainer[float]
    embedded_start: float
    def __init__(self, a: _Optional[_Iterable[_Union[RungeKutta.Row, _Mapping]]] = ..., b: _Optional[_Iterable[float]] = ..., c: _Optional[_Iterable[float]] = ..., embedded: _Optional[_Iterable[float]] = ..., embedded_start: _Optional[float] = ...) -> None: ...

class Memory(_message.Message):
    __slots__ = ["numbers", "states"]
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    STATES_FIELD_NUMBER: _ClassVar[int]
    numbers: _containers.RepeatedScalarFieldContainer[float]
    states: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, states: _Optional[_Iterable[bytes]] = ..., numbers: _Optional[_Iterable[float]] = ...) -> None: ...

class Multistep(_message.Message):
    __slots__ = ["a", "b"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    a: _containers.RepeatedScalarFieldContainer[float]
    b: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, a: _Optional[_Iterable[float]] = ..., b: _Optional[_Iterable[float]] = ...) -> None: ...

class Op(_message.Message):
    __slots__ = ["a", "alpha", "b", "basic", "beta", "c", "count", "cutoff", "kind", "trans_a", "trans_b"]
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    A_FIELD_NUMBER: _ClassVar[int]
    BASIC_FIELD_NUMBER: _ClassVar[int]
    BETA_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    CUTOFF_FIELD_NUMBER: _ClassVar[int]
    C_FIELD_NUMBER: _ClassVar[int]
    KIND_ADD: Op.Kind
    KIND_ALLOC: Op.Kind
    KIND_CHOLESKY: Op.Kind
    KIND_DOWNLOAD: Op.Kind
    KIND_FACTOR: Op.Kind
    KIND_FIELD_NUMBER: _ClassVar[int]
    KIND_FREE: Op.Kind
    KIND_GRAM: Op.Kind
    KIND_MULTIPLY: Op.Kind
    KIND_RANGE: Op.Kind
    KIND_SOLVE: Op.Kind
    KIND_SOLVE_TRIANGULAR: Op.Kind
    KIND_TRIANGULARIZE: Op.Kind
    KIND_UNKNOWN: Op.Kind
    KIND_UPLOAD: Op.Kind
    TRANS_A_FIELD_NUMBER: _ClassVar[int]
    TRANS_B_FIELD_NUMBER: _ClassVar[int]
    a: Block
    alpha: float
    b: Block
    basic: bool
    beta: float
    c: Block
    count: int
    cutoff: float
    kind: Op.Kind
    trans_a: bool
    trans_b: bool
    def __init__(self, kind: _Optional[_Union[Op.Kind, str]] = ..., a: _Optional[_Union[Block, _Mapping]] = ..., b: _Optional[_Union[Block, _Mapping]] = ..., c: _Optional[_Union[Block, _Mapping]] = ..., trans_a: bool = ..., trans_b: bool = ..., alpha: _Optional[float] = ..., beta: _Optional[float] = ..., count: _Optional[int] = ..., cutoff: _Optional[float] = ..., basic: bool = ...) -> None: ...

class Rosenbrock(_message.Message):
    __slots__ = ["alpha", "any_jacobian", "b", "embedded", "gamma"]
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    ANY_JACOBIAN_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    EMBEDDED_FIELD_NUMBER: _ClassVar[int]
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    alpha: _containers.RepeatedCompositeFieldContainer[RungeKutta.Row]
    any_jacobian: bool
    b: _containers.RepeatedScalarFieldContainer[float]
    embedded: _containers.RepeatedScalarFieldContainer[float]
    gamma: _containers.RepeatedCompositeFieldContainer[RungeKutta.Row]
    def __init__(self, alpha: _Optional[_Iterable[_Union[RungeKutta.Row, _Mapping]]] = ..., gamma: _Optional[_Iterable[_Union[RungeKutta.Row, _Mapping]]] = ..., b: _Optional[_Iterable[float]] = ..., embedded: _Optional[_Iterable[float]] = ..., any_jacobian: bool = ...) -> None: ...

class RungeKutta(_message.Message):
    __slots__ = ["a", "b", "c", "embedded"]
    class Row(_message.Message):
        __slots__ = ["entries"]
        ENTRIES_FIELD_NUMBER: _ClassVar[int]
        entries: _containers.RepeatedScalarFieldContainer[float]
        def __init__(self, entries: _Optional[_Iterable[float]] = ...) -> None: ...
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    C_FIELD_NUMBER: _ClassVar[int]
    EMBEDDED_FIELD_NUMBER: _ClassVar[int]
    a: _containers.RepeatedCompositeFieldContainer[RungeKutta.Row]
    b: _containers.RepeatedScalarFieldContainer[float]
    c: _containers.RepeatedScalarFieldContainer[float]
    embedded: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, a: _Optional[_Iterable[_Union[RungeKutta.Row, _Mapping]]] = ..., b: _Optional[_Iterable[float]] = ..., c: _Optional[_Iterable[float]] = ..., embedded: _Optional[_Iterable[float]] = ...) -> None: ...

class SchemeReply(_message.Message):
    __slots__ = ["additive", "dense", "dense_order", "estimate_order", "failure", "implicit_runge_kutta", "max_growth", "multistep", "needs", "order", "rosenbrock", "runge_kutta", "stability", "stepper"]
    ADDITIVE_FIELD_NUMBER: _ClassVar[int]
    DENSE_FIELD_NUMBER: _ClassVar[int]
    DENSE_ORDER_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_ORDER_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    IMPLICIT_RUNGE_KUTTA_FIELD_NUMBER: _ClassVar[int]
    MAX_GROWTH_FIELD_NUMBER: _ClassVar[int]
    MULTISTEP_FIELD_NUMBER: _ClassVar[int]
    NEEDS_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    ROSENBROCK_FIELD_NUMBER: _ClassVar[int]
    RUNGE_KUTTA_FIELD_NUMBER: _ClassVar[int]
    STABILITY_FIELD_NUMBER: _ClassVar[int]
    STEPPER_FIELD_NUMBER: _ClassVar[int]
    additive: Additive
    dense: _containers.RepeatedCompositeFieldContainer[RungeKutta.Row]
    dense_order: int
    estimate_order: int
    failure: Failure
    implicit_runge_kutta: ImplicitRungeKutta
    max_growth: float
    multistep: _containers.RepeatedCompositeFieldContainer[Multistep]
    needs: _containers.RepeatedScalarFieldContainer[str]
    order: int
    rosenbrock: Rosenbrock
    runge_kutta: RungeKutta
    stability: str
    stepper: bool
    def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ..., order: _Optional[int] = ..., stability: _Optional[str] = ..., estimate_order: _Optional[int] = ..., multistep: _Optional[_Iterable[_Union[Multistep, _Mapping]]] = ..., runge_kutta: _Optional[_Union[RungeKutta, _Mapping]] = ..., stepper: bool = ..., implicit_runge_kutta: _Optional[_Union[ImplicitRungeKutta, _Mapping]] = ..., rosenbrock: _Optional[_Union[Rosenbrock, _Mapping]] = ..., additive: _Optional[_Union[Additive, _Mapping]] = ..., dense: _Optional[_Iterable[_Union[RungeKutta.Row, _Mapping]]] = ..., dense_order: _Optional[int] = ..., needs: _Optional[_Iterable[str]] = ..., max_growth: _Optional[float] = ...) -> None: ...

class SchemeRequest(_message.Message):
    __slots__ = ["capabilities", "parameters"]
    class ParametersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    CAPABILITIES_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    capabilities: _containers.RepeatedScalarFieldContainer[str]
    parameters: _containers.ScalarMap[str, float]
    def __init__(self, parameters: _Optional[_Mapping[str, float]] = ..., capabilities: _Optional[_Iterable[str]] = ...) -> None: ...

class SessionReply(_message.Message):
    __slots__ = ["data", "device", "failure", "more", "ranks"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    DEVICE_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    RANKS_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    device: str
    failure: Failure
    more: bool
    ranks: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ..., device: _Optional[str] = ..., ranks: _Optional[_Iterable[int]] = ..., data: _Optional[bytes] = ..., more: bool = ...) -> None: ...

class SessionRequest(_message.Message):
    __slots__ = ["data", "device", "more", "ops", "window"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    DEVICE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    OPS_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    device: str
    more: bool
    ops: _containers.RepeatedCompositeFieldContainer[Op]
    window: int
    def __init__(self, device: _Optional[str] = ..., ops: _Optional[_Iterable[_Union[Op, _Mapping]]] = ..., data: _Optional[bytes] = ..., more: bool = ..., window: _Optional[int] = ...) -> None: ...

class ShareReply(_message.Message):
    __slots__ = ["failure"]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    failure: Failure
    def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ...) -> None: ...

class ShareRequest(_message.Message):
    __slots__ = ["address", "size", "token", "window"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    TOKEN_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    address: str
    size: int
    token: bytes
    window: int
    def __init__(self, window: _Optional[int] = ..., address: _Optional[str] = ..., size: _Optional[int] = ..., token: _Optional[bytes] = ...) -> None: ...

class ToStepper(_message.Message):
    __slots__ = ["answer", "step"]
    class Answer(_message.Message):
        __slots__ = ["failure", "values"]
        FAILURE_FIELD_NUMBER: _ClassVar[int]
        VALUES_FIELD_NUMBER: _ClassVar[int]
        failure: Failure
        values: bytes
        def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ..., values: _Optional[bytes] = ...) -> None: ...
    class Step(_message.Message):
        __slots__ = ["estimate", "h", "memory", "parameters", "t", "u"]
        class ParametersEntry(_message.Message):
            __slots__ = ["key", "value"]
            KEY_FIELD_NUMBER: _ClassVar[int]
            VALUE_FIELD_NUMBER: _ClassVar[int]
            key: str
            value: float
            def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
        ESTIMATE_FIELD_NUMBER: _ClassVar[int]
        H_FIELD_NUMBER: _ClassVar[int]
        MEMORY_FIELD_NUMBER: _ClassVar[int]
        PARAMETERS_FIELD_NUMBER: _ClassVar[int]
        T_FIELD_NUMBER: _ClassVar[int]
        U_FIELD_NUMBER: _ClassVar[int]
        estimate: bool
        h: float
        memory: Memory
        parameters: _containers.ScalarMap[str, float]
        t: float
        u: bytes
        def __init__(self, parameters: _Optional[_Mapping[str, float]] = ..., t: _Optional[float] = ..., h: _Optional[float] = ..., u: _Optional[bytes] = ..., estimate: bool = ..., memory: _Optional[_Union[Memory, _Mapping]] = ...) -> None: ...
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    answer: ToStepper.Answer
    step: ToStepper.Step
    def __init__(self, step: _Optional[_Union[ToStepper.Step, _Mapping]] = ..., answer: _Optional[_Union[ToStepper.Answer, _Mapping]] = ...) -> None: ...
