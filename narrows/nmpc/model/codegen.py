"""CasADi functions as C that evaluates eight nodes at once, one in each lane of a vector."""

import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import casadi as ca

_FLAGS = ["-O1", "-march=native", "-ffp-contract=fast", "-fno-math-errno", "-fPIC", "-w", "-Wno-psabi"]
_EXPRESSIONS = {
    ca.OP_ADD: "w{0} + w{1}",
    ca.OP_SUB: "w{0} - w{1}",
    ca.OP_MUL: "w{0} * w{1}",
    ca.OP_DIV: "w{0} / w{1}",
    ca.OP_NEG: "-w{0}",
    ca.OP_SQ: "w{0} * w{0}",
    ca.OP_TWICE: "w{0} + w{0}",
    ca.OP_INV: "1.0 / w{0}",
    ca.OP_SIN: "each(sin, w{0})",
    ca.OP_COS: "each(cos, w{0})",
    ca.OP_TAN: "each(tan, w{0})",
}
_TEMPLATE = """
#include <math.h>
typedef double lanes __attribute__((vector_size(64)));
static __attribute__((noinline)) lanes each(double (*f)(double), lanes x) {{
    for (int l = 0; l < 8; l++) x[l] = f(x[l]);
    return x;
}}
static const int places[] = {{{places}}};
static __attribute__((noinline)) void body(const lanes *restrict in, lanes *restrict out) {{
    lanes zero = {{0}}, {variables};
    {statements}
}}
void {name}(long nodes, const double *arguments, double *results) {{
    lanes in[{inputs}], out[{nonzeros}];
    for (long first = 0; first < nodes; first += 8) {{
        for (int l = 0; l < 8; l++)
            for (int i = 0; i < {inputs}; i++)
                in[i][l] = arguments[(first + l < nodes ? first + l : first) * {inputs} + i];
        body(in, out);
        for (int l = 0; l < 8 && first + l < nodes; l++)
            for (int i = 0; i < {nonzeros}; i++) results[(first + l) * {outputs} + places[i]] = out[i][l];
    }}
}}
"""


def c_source(function: ca.Function) -> str:
    """`name(nodes, arguments, results)` for a function from one vector to another. It writes no structural zero."""
    statements = []
    for k in range(function.n_instructions()):
        operation, sources, targets = (
            function.instruction_id(k),
            function.instruction_input(k),
            function.instruction_output(k),
        )
        if operation == ca.OP_OUTPUT:
            statements.append(f"out[{targets[1]}] = w{sources[0]};")
        elif operation == ca.OP_INPUT:
            statements.append(f"w{targets[0]} = in[{sources[1]}];")
        elif operation == ca.OP_CONST:
            statements.append(f"w{targets[0]} = zero + {function.instruction_constant(k)!r};")
        elif operation in _EXPRESSIONS:
            statements.append(f"w{targets[0]} = {_EXPRESSIONS[operation].format(*sources)};")
        else:
            raise NotImplementedError(f"CasADi's operation {operation} has no vector form")
    return _TEMPLATE.format(
        name=function.name(),
        inputs=function.nnz_in(0),
        nonzeros=function.nnz_out(0),
        outputs=function.numel_out(0),
        places=", ".join(map(str, function.sparsity_out(0).row())),
        variables=", ".join(f"w{i}" for i in range(function.sz_w())),
        statements="\n    ".join(statements),
    )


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
