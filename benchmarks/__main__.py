"""`python -m benchmarks`."""

import os

# The numerical libraries read these when they are imported.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

if __name__ == "__main__":
    try:
        from benchmarks.command import main
    except ModuleNotFoundError as error:
        raise SystemExit(f"{error}. The benchmark needs the other solvers: pip install -e '.[all]'") from None
    raise SystemExit(main())
