"""Show which of the solver's kernels the compiler vectorizes on this machine.

    python benchmarks/vectorization.py

It counts arithmetic on whole vector registers in each kernel's machine code. numba cannot show the
code of a cached kernel, so they are compiled afresh, into an empty cache.
"""

import os
import re
import tempfile

from printing import print_table

# Packed doubles in 256 or 512 bits on x86, and in pairs on ARM.
_PACKED = re.compile(r"v(?:add|sub|mul|max|fn?m\w+)pd\s.*[yz]mm|f(?:add|sub|mul|mla)\s.*\.2d")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        import callblend as cb
        from mdp import bellman, tagged
        from mdp.linear import anderson, coarse, sweeps, two_level

        center = cb.CallCenter.from_rates(agents=3, arrival_rate=0.85, rates=(2, 1, 3, 1))
        cb.solve(center, cb.Targets(max_wait=1, within=1))

    rows = []
    for module in (sweeps, coarse, anderson, two_level, bellman, tagged):
        for name, kernel in vars(module).items():
            if getattr(kernel, "signatures", None):
                code = kernel.inspect_asm(kernel.signatures[0])
                rows.append([f"`{module.__name__}.{name}`", str(len(_PACKED.findall(code)))])
    print_table(["Kernel", "Vector instructions"], rows)


if __name__ == "__main__":
    main()
