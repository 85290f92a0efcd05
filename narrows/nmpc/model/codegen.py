"""CasADi functions as C that evaluates several nodes at once, one in each lane of a vector."""

import math
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import casadi as ca

_FLAGS = ["-O1", "-march=native", "-ffp-contract=fast", "-fno-math-errno", "-fPIC", "-w", "-Wno-psabi"]
_EXPRESSIONS = {
    ca.OP_OUTPUT: "{0}",
    ca.OP_ADD: "{0} + {1}",
    ca.OP_SUB: "{0} - {1}",
    ca.OP_MUL: "{0} * {1}",
    ca.OP_DIV: "{0} / {1}",
    ca.OP_NEG: "-{0}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "{0} + {0}",
    ca.OP_INV: "1.0 / {0}",
    ca.OP_SIN: "sine({0})",
    ca.OP_COS: "sine({0} + M_PI_2)",
    ca.OP_TAN: "sine({0}) / sine({0} + M_PI_2)",
}
_TEMPLATE = """
#include <math.h>
#ifdef __AVX512F__
#define LANES 8
#elif defined __AVX__
#define LANES 4
#else
#define LANES 2
#endif
typedef double lanes __attribute__((vector_size(8 * LANES)));
static inline lanes rounded(lanes x) {{ return x + 0x1.8p52 - 0x1.8p52; }}
static __attribute__((noinline)) lanes sine(lanes x) {{ /* (-1)^k sin(x - k pi), by Taylor's series to the last bit */
    lanes k = rounded(x * M_1_PI), odd = k - 2 * rounded(k / 2), r = x - k * M_PI, square = r * r;
    return (1 - 2 * odd * odd) * r * {series};
}}
static const int places[] = {{{places}}};
{parts}
void {name}(long nodes, const double *arguments, double *results) {{
    lanes in[{inputs}], kept[{variables}], out[{nonzeros}];
    for (long first = 0; first < nodes; first += LANES) {{
        for (int l = 0; l < LANES; l++)
            for (int i = 0; i < {inputs}; i++)
                in[i][l] = arguments[(first + l < nodes ? first + l : first) * {inputs} + i];
        {calls}
        for (int l = 0; l < LANES && first + l < nodes; l++)
            for (int i = 0; i < {nonzeros}; i++) results[(first + l) * {outputs} + places[i]] = out[i][l];
    }}
}}
"""
_PART = """static __attribute__((noinline))
void part{}(const lanes *restrict in, lanes *restrict kept, lanes *restrict out) {{
    lanes zero = {{0}};
    {}
}}"""
_SERIES = "".join(f"({(-1) ** n / math.factorial(2 * n + 1)!r} + square * " for n in range(11)) + "0" + ")" * 11
_PART_LENGTH = 400  # the compiler's time grows as the square of a function's length [statements]


def c_source(function: ca.Function) -> str:
    """`name(nodes, arguments, results)` for a function from one vector to another. It writes no structural zero."""
    firsts = range(0, function.n_instructions(), _PART_LENGTH)
    needed: set[int] = set()
    parts = [_PART.format(first, "\n    ".join(_statements(function, first, needed))) for first in reversed(firsts)]
    return _TEMPLATE.format(
        name=function.name(),
        series=_SERIES,
        inputs=function.nnz_in(0),
        nonzeros=function.nnz_out(0),
        outputs=function.numel_out(0),
        places=", ".join(map(str, function.sparsity_out(0).row())),
        variables=function.sz_w(),
        parts="\n".join(parts),
        calls=" ".join(f"part{first}(in, kept, out);" for first in firsts),
    )


def _statements(function: ca.Function, first: int, needed: set[int]) -> list[str]:
    """Those of one part. `needed` holds the variables that later parts read, and then those that this one does too."""
    statements, names, read = [], dict[int, str](), set[int]()
    for k in range(first, min(first + _PART_LENGTH, function.n_instructions())):
        operation, sources = function.instruction_id(k), function.instruction_input(k)
        targets = function.instruction_output(k)
        if operation == ca.OP_INPUT:
            value = f"in[{sources[1]}]"
        elif operation == ca.OP_CONST:
            value = f"zero + {function.instruction_constant(k)!r}"
        elif operation in _EXPRESSIONS:
            read |= set(sources) - names.keys()
            value = _EXPRESSIONS[operation].format(*(names.get(source, f"kept[{source}]") for source in sources))
        else:
            raise NotImplementedError(f"CasADi's operation {operation} has no vector form")
        if operation == ca.OP_OUTPUT:
            statements.append(f"out[{targets[1]}] = {value};")
        else:
            names[targets[0]] = f"w{k}"
            statements.append(f"lanes w{k} = {value};")
    statements += [f"kept[{variable}] = {name};" for variable, name in names.items() if variable in needed]
    needed.difference_update(names)
    needed.update(read)
    return statements


def compile_functions(functions: dict[str, ca.Function], library: Path) -> None:
    """Compile the functions side by side into one shared library."""
    compiler = shlex.split(os.environ.get("CC", "")) or [next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")]
    if not shutil.which(compiler[0]):
        raise FileNotFoundError(f"there is no C compiler named {compiler[0]}")
    with tempfile.TemporaryDirectory() as folder:
        jobs = []
        for name, function in functions.items():
            Path(folder, f"{name}.c").write_text(c_source(function))
            jobs.append(subprocess.Popen([*compiler, *_FLAGS, "-c", f"{name}.c"], cwd=folder))
        if any([job.wait() for job in jobs]):  # noqa: C419 (wait for them all)
            raise OSError(f"{compiler[0]} could not compile it")
        objects = [f"{name}.o" for name in functions]
        subprocess.run([*compiler, "-shared", *objects, "-o", str(library.resolve()), "-lm"], cwd=folder, check=True)
