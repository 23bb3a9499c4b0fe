"""One source gives vector code for each kind of processor, and right answers where there are no vectors to use."""

import os
import re
import subprocess
import sys

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest
from helpers import ROOT

from cladeweave import _kernels
from cladeweave.likelihood.kernels import lengths, records, vectors

WORK, NUMBER = numba.from_dtype(records.work_type(4, np.float32)), numba.int64
HOT = {
    "send": (vectors.send, (WORK, NUMBER, NUMBER, NUMBER, numba.float64)),
    "expand": (vectors.expand, (WORK, NUMBER, NUMBER, NUMBER, NUMBER)),
    "join": (vectors.join, (WORK, NUMBER, NUMBER, NUMBER, NUMBER, NUMBER)),
    "derivatives": (lengths.derivatives_at, (WORK, numba.float64)),
}
# The target, then a multiplication of vectors, and one of single numbers.
PROCESSORS = {
    "AVX-512": ("x86_64-linux-gnu", "skylake-avx512", r"vfmadd\d+ps.*zmm", r"v(mul|fmadd\d+)ss"),
    "AVX2": ("x86_64-linux-gnu", "haswell", r"vfmadd\d+ps.*ymm", r"v(mul|fmadd\d+)ss"),
    "SSE2": ("x86_64-linux-gnu", "x86-64", r"mulps", r"mulss"),
    "NEON": ("aarch64-linux-gnu", "neoverse-n1", r"fmla\s+v\d+\.4s", r"(fmul|fmadd)\s+s\d"),
}


@pytest.mark.parametrize("processor", PROCESSORS)
@pytest.mark.parametrize("name", HOT)
def test_the_hot_loops_are_vector_code(name, processor):
    (routine, signature), (triple, model, packed, single) = HOT[name], PROCESSORS[processor]
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        machine = llvm.Target.from_triple(triple).create_target_machine(cpu=model)
    except RuntimeError:
        pytest.skip(f"this build of LLVM has no {processor}")
    routine = _kernels.routine(routine)
    routine.compile(signature)
    module = llvm.parse_assembly(routine.inspect_llvm(signature))
    module.triple, module.data_layout = triple, str(machine.target_data)
    assembly = machine.emit_assembly(module)
    assert len(re.findall(packed, assembly)) >= 4
    assert not re.search(single, assembly)


CHECK = """
from random import Random
from problems import random_problem
from reference import likelihood as slow
from cladeweave.likelihood import Part
from cladeweave.likelihood import Patterns
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.patches import with_fitted_lengths

tree, model, alignment = random_problem(Random(4), "dna", 10, 200)
patterns = Patterns.of(alignment)
fitted = with_fitted_lengths(tree, [Part(patterns, model)], 0.001)
print(Pruning(fitted, patterns, model).log_likelihood(model, fitted.length))
print(slow.log_likelihood(fitted, alignment.rows, model))
"""


@pytest.mark.long
def test_a_generic_processor_gives_the_same_likelihoods(tmp_path):
    def run(**variables):
        done = subprocess.run(
            [sys.executable, "-c", CHECK],
            cwd=ROOT / "tests",
            env=os.environ | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return [float(word) for word in done.stdout.split()]

    generic, native = run(NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path)), run()
    assert generic[0] == pytest.approx(generic[1], rel=1e-6)
    assert generic[1] == pytest.approx(native[1], rel=1e-6)
