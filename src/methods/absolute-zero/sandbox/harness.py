"""Runs inside the sandbox: reads one request, calls its program, and writes one line of JSON.

The interpreter starts afresh for each request and compiles what it imports from source,
so this file makes do with built-in modules.
"""

import _ast
import _json
import builtins
import posix
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType
    from typing import Any, NoReturn

NUMBERS = (bool, int, float, complex)
CONSTRUCTORS = {kind.__name__: kind for kind in (*NUMBERS, str, bytes, list, tuple, dict, set, frozenset, range)}
DATA_NODES = (
    *(_ast.Constant, _ast.List, _ast.Tuple, _ast.Set, _ast.Dict, _ast.Starred, _ast.keyword),
    *(_ast.UnaryOp, _ast.unaryop, _ast.BinOp, _ast.operator, _ast.Call, _ast.Name, _ast.Load),
)


def finish(result: str) -> "NoReturn":
    """Exits without an exception, which a program could catch."""
    posix.write(1, result.encode())
    posix._exit(0)


def fail(reason: str) -> "NoReturn":
    finish(f'{{"failure": "{reason}"}}')


def limit_steps(steps: int) -> None:
    def count(*_: object) -> None:
        nonlocal steps
        steps -= 1
        if steps < 0:
            fail("step-limit")

    monitoring = sys.monitoring
    monitoring.use_tool_id(0, "steps")
    monitoring.register_callback(0, monitoring.events.JUMP, count)
    monitoring.register_callback(0, monitoring.events.PY_START, count)
    monitoring.set_events(0, monitoring.events.JUMP | monitoring.events.PY_START)


def is_data(node: object) -> bool:
    if isinstance(node, list):
        return all(map(is_data, node))
    if not isinstance(node, _ast.AST):
        return True
    if isinstance(node, _ast.Name) and node.id not in CONSTRUCTORS:
        return False
    return isinstance(node, DATA_NODES) and all(is_data(getattr(node, name)) for name in node._fields)


def compile_arguments(text: str) -> "CodeType":
    """Only data is let through, so that an answer can neither run the program nor tamper with it."""
    tree: Any = compile(f"pack({text}\n)", "<input>", "eval", _ast.PyCF_ONLY_AST)
    call = tree.body
    is_one_call = isinstance(call, _ast.Call) and isinstance(call.func, _ast.Name)
    if not (is_one_call and is_data(call.args + call.keywords)):
        raise SyntaxError(text)
    code: CodeType = compile(tree, "<input>", "eval")
    return code


def evaluate_arguments(code: "CodeType") -> "Any":
    return eval(code, {"__builtins__": CONSTRUCTORS, "pack": lambda *values, **named: (values, named)})


def describe_number(value: "Any") -> tuple[str, str]:
    text = repr(next(kind for kind in NUMBERS if isinstance(value, kind))(value))
    if "nan" in text:
        fail("not-plain-data")
    if "inf" in text:
        text = f"{'float' if isinstance(value, float) else 'complex'}('{text}')"
    if value.imag:
        return text, repr(value + 0)
    return text, repr(int(value.real) if value.real % 1 == 0 else value.real)


def describe(value: object) -> tuple[str, str]:
    """A value as source text, and as a key that is the same just for values that Python holds equal."""
    if isinstance(value, NUMBERS):
        return describe_number(value)
    if value is None or isinstance(value, (str, bytes)):
        return repr(value), repr(value)
    if isinstance(value, dict):
        parts = [
            tuple(map(": ".join, zip(describe(name), describe(item), strict=True))) for name, item in value.items()
        ]
    elif isinstance(value, (list, tuple, set, frozenset)):
        parts = [describe(item) for item in value]
    else:
        fail("not-plain-data")
    text, keys = ", ".join(part[0] for part in parts), [part[1] for part in parts]
    if isinstance(value, list):
        return f"[{text}]", f"[{','.join(keys)}]"
    if isinstance(value, tuple):
        return f"({text}{',' * (len(keys) == 1)})", f"({','.join(keys)})"
    key = f"{{{','.join(sorted(keys))}}}"
    if isinstance(value, dict):
        return f"{{{text}}}", key
    text = f"{{{text}}}" if keys else "set()"
    return f"frozenset({text})" if isinstance(value, frozenset) else text, f"set{key}"


def tidy(program: str) -> str:
    """Drops comments, and the top-level statements that only try the function out."""
    import ast

    tree = ast.parse(program)
    last = max(index for index, node in enumerate(tree.body) if isinstance(node, ast.FunctionDef))
    kept = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef)
    tree.body = [
        node
        for index, node in enumerate(tree.body)
        if isinstance(node, kept) or (index < last and isinstance(node, (ast.Assign, ast.AnnAssign)))
    ]
    return ast.unparse(tree)


def load_function(code: "CodeType", banned: list[str]) -> "Any":
    def guarded_import(name: str, *rest: "Any", **named: "Any") -> object:
        if name.partition(".")[0].lstrip("_") in banned:
            fail("banned-import")
        return __import__(name, *rest, **named)

    # Registered, since dataclasses look their module up.
    module = sys.modules["program"] = type(sys)("program")
    vars(module)["__builtins__"] = {**vars(builtins), "__import__": guarded_import}
    exec(code, vars(module))
    return module.f


def call_twice(function: "Any", arguments: "CodeType") -> tuple[str, str]:
    results = []
    for _ in range(2):
        values, named = evaluate_arguments(arguments)
        results.append(describe(function(*values, **named)))
    if results[0][1] != results[1][1]:
        fail("not-deterministic")
    return results[0]


def serve(request: "dict[str, Any]") -> None:
    try:
        program = tidy(request["program"]) if request["tidy"] else request["program"]
        code = compile(program, "<program>", "exec")
        inputs = [compile_arguments(text) for text in request["inputs"]]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        fail("unparsable")
    limit_steps(request["maxSteps"])
    try:
        function = load_function(code, request["bannedModules"])
        values = [call_twice(function, arguments) for arguments in inputs]
    except MemoryError:
        fail("memory-limit")
    except BaseException:
        fail("raised")
    if any(len(text) > request["maxValueCharacters"] for text, _ in values):
        fail("output-limit")
    quote = _json.encode_basestring_ascii
    listed = ", ".join(f'{{"text": {quote(text)}, "key": {quote(key)}}}' for text, key in values)
    finish(f'{{"program": {quote(program)}, "values": [{listed}]}}')


# The C stack holds about 50 levels of recursion. Without this helper, a cached function uses none of it.
del vars(__import__("_functools"))["_lru_cache_wrapper"]
# The request holds only strings, integers and lists, whose JSON is also Python.
REQUEST = eval(sys.stdin.buffer.read())
sys.stdout = sys.stderr
posix.write(1, b"ready\n")
serve(REQUEST)
