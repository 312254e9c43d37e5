"""A SimL interpreter that follows the report, as an example of an implementation to test.

Usage: python3 siml.py FILE ITERATIONS SEED

It assumes a program that is valid under `simref --strict`. On those it differs from simref in
five ways, each marked "Difference" below. One pass turns the text into closures, which then run.
"""

from __future__ import annotations

import math
import os
import random
import re
import struct
import sys
from collections.abc import Callable

# Values. To a type checker, `float` covers ints and bools too. An enumerand is an int.

INT_BITS = 32


def wrap(n: int) -> int:
    """Difference: ints wrap around, as the JVM's do."""
    half = 1 << (INT_BITS - 1)
    return (n + half) % (2 * half) - half


def single(x: float) -> float:
    """Difference: floats have single precision, as the JVM's do."""
    try:
        return float(struct.unpack("<f", struct.pack("<f", x))[0])
    except OverflowError:
        return math.copysign(math.inf, x)


def show(value: float) -> str:
    """Spell a value. A float gets just enough digits to tell it from other singles."""
    if isinstance(value, int):
        return str(value).lower()
    roundings = (float(f"{value:.{digits}g}") for digits in range(1, 10))
    return str(next((x for x in roundings if single(x) == value), value) + 0.0)  # never -0.0


def quotient(a: int, b: int) -> int:
    """Divide, rounding toward zero where Python would round down."""
    return a // b if (a < 0) == (b < 0) else -(-a // b)


INT_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: quotient(a, b),
    "%": lambda a, b: a - quotient(a, b) * b,
    "^": lambda a, b: pow(a if b >= 0 else quotient(1, a), abs(b), 1 << INT_BITS),
    "...": lambda low, high: random.randint(low, high),
}
FLOAT_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "%": lambda a, b: math.fmod(a, b),
    "^": lambda a, b: math.pow(a, b),
    "...": lambda low, high: random.uniform(low, high),
}
COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "==": lambda a, b: a == b,
    "!=": lambda a, b: a != b,
    "<": lambda a, b: a < b,
    ">": lambda a, b: a > b,
    "<=": lambda a, b: a <= b,
    ">=": lambda a, b: a >= b,
}

# What a program is compiled to.
# Difference: nothing is checked as it runs. Where simref is stuck, this goes on or crashes.

GLOBAL, FIELD, LOCAL = range(3)
Store = dict["Variable", float]
Env = tuple[Store, Store, Store]  # the globals, one object's fields and one call's locals
Code = Callable[[Env], float]
Statement = Callable[[Env], "float | None"]  # gives a value only if a `return` has run


class Expression:
    def __init__(self, kind: str, run: Code) -> None:
        self.kind = kind  # "int", "float", "bool" or the name of an enum
        self.run = run

    def to(self, kind: str) -> Code:
        """The code for a place that expects the given kind, with any conversion put in."""
        run = self.run
        if (self.kind, kind) == ("int", "float"):
            return lambda env: single(float(run(env)))
        if (self.kind, kind) == ("float", "int"):
            return lambda env: wrap(int(run(env)))
        return run


class Variable:
    def __init__(self, kind: str, name: str, store: int) -> None:
        self.kind, self.name, self.store = kind, name, store

    def read(self) -> Expression:
        return Expression(self.kind, lambda env: env[self.store][self])

    def assign(self, value: Expression) -> Statement:
        run = value.to(self.kind)

        def execute(env: Env) -> None:
            env[self.store][self] = run(env)

        return execute


class Function:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.parameters: list[Variable] = []
        self.body = sequence([])

    def convert(self, arguments: list[Expression]) -> list[Code]:
        return [a.to(p.kind) for a, p in zip(arguments, self.parameters)]

    def call(self, env: Env, values: list[float]) -> float:
        result = self.body((env[GLOBAL], env[FIELD], dict(zip(self.parameters, values))))
        return 0 if result is None else result


class ObjectType:
    def __init__(self, name: str) -> None:
        self.name = name
        self.initialisers: list[Statement] = []
        self.watched: list[Variable] = []
        self.methods: dict[str, Function] = {}


def constant(kind: str, value: float) -> Expression:
    return Expression(kind, lambda env: value)


def common_kind(operands: list[Expression]) -> str:
    return "float" if any(e.kind == "float" for e in operands) else operands[0].kind


def binary(operator: str, left: Expression, right: Expression) -> Expression:
    kind = common_kind([left, right])
    a, b = left.to(kind), right.to(kind)
    if operator == "&&":
        return Expression("bool", lambda env: a(env) and b(env))
    if operator == "||":
        return Expression("bool", lambda env: a(env) or b(env))
    if operator in COMPARISONS:
        compare = COMPARISONS[operator]
        return Expression("bool", lambda env: compare(a(env), b(env)))
    if kind == "int":
        on_ints = INT_OPERATORS[operator]
        return Expression(kind, lambda env: wrap(on_ints(int(a(env)), int(b(env)))))
    on_floats = FLOAT_OPERATORS[operator]
    return Expression(kind, lambda env: single(on_floats(a(env), b(env))))


def choice(weights: list[Expression], values: list[Expression]) -> Expression:
    """Every weight is evaluated, but only the chosen value."""
    kind = common_kind(values)
    odds, arms = [w.to("float") for w in weights], [v.to(kind) for v in values]
    return Expression(kind, lambda env: random.choices(arms, [w(env) for w in odds])[0](env))


def sequence(statements: list[Statement]) -> Statement:
    def execute(env: Env) -> float | None:
        for statement in statements:
            if (result := statement(env)) is not None:
                return result
        return None

    return execute


def loop(condition: Code, body: Statement) -> Statement:
    def execute(env: Env) -> float | None:
        while condition(env):
            if (result := body(env)) is not None:
                return result
        return None

    return execute


def discard(run: Code) -> Statement:
    def execute(env: Env) -> None:
        run(env)

    return execute


# The parser. It tracks types only to put conversions in, and is no checker.

TOKEN = re.compile(
    r'//[^\n\r\x85\u2028\u2029]*|"[^"]*"|\d+\.\d+|\w+|\.\.\.|\+\+|--|&&|\|\||[=!<>]=|[^\s\ufeff]'
)
# Loosest first. All group to the right, as in the report's grammar (§2.2.2), so `10 - 3 - 2` is 9.
# A strict program has no chain whose grouping matters.
LEVELS = [s.split() for s in ("&& ||", "== !=", "< > <= >=", ":", "+ -", "* / %", "^", "...")]


class Program:
    def __init__(self) -> None:
        self.tokens: list[str] = []  # the rest of the current file, backwards
        self.files: set[str] = set()
        self.scopes: list[dict[str, Variable]] = [{}]
        self.functions: list[dict[str, Function]] = [{}]
        self.types: dict[str, ObjectType] = {}
        self.result_kind = "void"  # of the function being read
        self.globals: Store = {}
        self.initialisers: list[Statement] = []
        self.creations: list[tuple[int, ObjectType, list[Expression]]] = []

    def take(self) -> str:
        return self.tokens.pop()

    def accept(self, token: str) -> bool:
        return self.tokens[-1] == token and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.accept(token):
            sys.exit(f"siml.py: expected `{token}` but found `{self.take()}`")

    def more(self, closer: str) -> bool:
        """Whether a list has another item. Takes the comma before it, or else the closer."""
        return self.accept(",") or not self.accept(closer)

    def define(self, kind: str, name: str, store: int) -> Variable:
        """An `extern` and its definition give the same variable."""
        return self.scopes[-1].setdefault(name, Variable(kind, name, store))

    def variable(self, name: str) -> Variable:
        return next(scope[name] for scope in reversed(self.scopes) if name in scope)

    def load(self, path: str) -> None:
        path = os.path.realpath(path)
        if path in self.files:
            return
        self.files.add(path)
        with open(path, encoding="utf-8") as file:
            tokens = [t for t in TOKEN.findall(file.read()) if not t.startswith("//")]
        outer, self.tokens = self.tokens, ["end of file", *reversed(tokens)]
        while not self.accept("end of file"):
            if self.accept("import"):
                self.load(os.path.join(os.path.dirname(path), self.take()[1:-1].replace("\\", "/")))
                self.expect(";")
            elif self.accept("create"):
                count = int(self.take())
                self.expect("of")
                self.creations.append((count, self.types[self.take()], self.arguments()))
                self.expect(";")
            elif self.accept("type"):
                self.object_type()
            else:
                self.accept("extern")
                self.initialisers += self.definition(GLOBAL)
        self.tokens = outer

    def object_type(self) -> None:
        new = ObjectType(self.take())
        self.types[new.name] = new
        fields: dict[str, Variable] = {}
        self.scopes.append(fields)
        self.functions.append(new.methods)
        self.expect("{")
        while not self.accept("}"):
            watched, known = self.accept("watched"), len(fields)
            new.initialisers += self.definition(FIELD)
            if watched:
                new.watched += list(fields.values())[known:]
        self.functions.pop()
        self.scopes.pop()

    def definition(self, store: int) -> list[Statement]:
        """Read an enum, a function or some variables, and give the initialisers to run."""
        if self.accept("enum"):
            self.enum()
        elif self.tokens[-3] == "(":
            self.function()
        else:
            return self.variables(store)
        return []

    def enum(self) -> None:
        kind = self.take()
        self.expect("{")
        position = 1  # Difference: an enumerand is, and prints as, its position from 1 (§5.5.7).
        while self.more("}"):
            self.globals[self.define(kind, self.take(), GLOBAL)] = position
            position += 1

    def function(self) -> None:
        self.result_kind = self.take()
        function = self.functions[-1].setdefault(self.take(), Function(self.result_kind))
        parameters = []
        self.expect("(")
        while self.more(")"):
            parameters.append(Variable(self.take(), self.take(), LOCAL))
        if self.accept(";"):  # an `extern`, which may come after the definition
            function.parameters = function.parameters or parameters
        else:
            function.parameters = parameters
            self.scopes.append({p.name: p for p in parameters})
            function.body = self.statement()
            self.scopes.pop()

    def variables(self, store: int) -> list[Statement]:
        self.accept("const")
        kind, initialisers = self.take(), []
        while self.more(";"):
            name = self.take()
            value = self.expression() if self.accept("=") else None
            variable = self.define(kind, name, store)  # only now, so `int x = x;` reads an outer x
            if value:
                initialisers.append(variable.assign(value))
        return initialisers

    def scope(self) -> Statement:
        """The body of an `if`, `else` or `while`, which is a scope even without braces."""
        self.scopes.append({})
        body = self.statement()
        self.scopes.pop()
        return body

    def statement(self) -> Statement:
        if self.accept("{"):
            self.scopes.append({})
            statements = []
            while not self.accept("}"):
                statements.append(self.statement())
            self.scopes.pop()
            return sequence(statements)
        if self.accept("while"):
            return loop(self.primary().run, self.scope())
        if self.accept("if"):
            condition, then = self.primary().run, self.scope()
            otherwise = self.scope() if self.accept("else") else sequence([])
            return lambda env: then(env) if condition(env) else otherwise(env)
        statement: Statement
        if self.accept("return"):
            statement = self.expression().to(self.result_kind)
        elif self.tokens[-1] in ("++", "--"):
            operator, variable = self.take()[0], self.variable(self.take())
            statement = variable.assign(binary(operator, variable.read(), constant("int", 1)))
        elif self.tokens[-2] == "=":
            variable = self.variable(self.take())
            self.expect("=")
            statement = variable.assign(self.expression())
        elif self.tokens[-2] == "(":
            statement = discard(self.primary().run)
        else:
            return sequence(self.variables(LOCAL))
        self.expect(";")
        return statement

    def expression(self, level: int = 0) -> Expression:
        if level == len(LEVELS):
            return self.primary()
        left = self.expression(level + 1)
        if self.tokens[-1] not in LEVELS[level]:
            return left
        if not self.accept(":"):
            return binary(self.take(), left, self.expression(level))
        weights, values = [left], [self.expression(level + 1)]
        while self.accept("|"):
            weights.append(self.expression(level + 1))
            self.expect(":")
            values.append(self.expression(level + 1))
        return choice(weights, values)

    def primary(self) -> Expression:
        token = self.take()
        if token == "(":
            inner = self.expression()
            self.expect(")")
            return inner
        if token == "-":
            return binary("-", constant("int", 0), self.primary())
        if token == "!":
            return binary("==", constant("bool", False), self.primary())
        if token in ("true", "false"):
            return constant("bool", token == "true")
        if token.isdigit():
            return constant("int", wrap(int(token)))
        if token[0].isdigit():
            return constant("float", single(float(token)))
        return self.call(token) if self.tokens[-1] == "(" else self.variable(token).read()

    def call(self, name: str) -> Expression:
        arguments = self.arguments()
        if name == "intify":
            return Expression("int", Expression("float", arguments[0].to("float")).to("int"))
        if name == "floatify":
            return Expression("float", Expression("int", arguments[0].to("int")).to("float"))
        function = next(scope[name] for scope in reversed(self.functions) if name in scope)
        codes = function.convert(arguments)
        return Expression(function.kind, lambda env: function.call(env, [c(env) for c in codes]))

    def arguments(self) -> list[Expression]:
        self.expect("(")
        arguments = []
        while self.more(")"):
            arguments.append(self.expression())
        return arguments


def simulate(program: Program, iterations: int) -> None:
    sequence(program.initialisers)((program.globals, {}, {}))
    objects = []
    for count, of, arguments in program.creations:
        constructor = of.methods.get(of.name, Function("void"))
        codes, initialise = constructor.convert(arguments), sequence(of.initialisers)
        for _ in range(count):
            env: Env = (program.globals, {}, {})
            values = [code(env) for code in codes]
            initialise(env)
            constructor.call(env, values)
            objects.append((of, env))
    for t in range(1, iterations + 1):
        for of, env in objects:
            of.methods["iterate"].call(env, [t])
            for field in of.watched:
                print(f"Siml/{of.name}/{field.name} ({t}): {show(env[FIELD][field])}")


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit("usage: python3 siml.py FILE ITERATIONS SEED")
    sys.setrecursionlimit(1_000_000)  # before Python 3.11, the C stack runs out first
    random.seed(int(sys.argv[3]))  # Difference: all draws come from one stream, which is Python's.
    program = Program()
    program.load(sys.argv[1])
    simulate(program, int(sys.argv[2]))


if __name__ == "__main__":
    main()
