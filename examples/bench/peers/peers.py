#!/usr/bin/python3
"""What a user would run instead: LAPACK on OpenBLAS, SciPy's SuperLU, ARPACK and BiCGSTAB, UMFPACK (the
sparse backslash of MATLAB and Octave), KLU, MUMPS, and Gauss-Seidel in C, each in the settings that suit it best.

usage: peers.py                        compiles the C files, and lists the peers of each workload as JSON
       peers.py WORKLOAD PEER LIMIT    runs one peer, and prints its time and value as JSON
needs: apt-get install python3-numpy python3-scipy libopenblas0-pthread gcc libmumps-seq-dev libsuitesparse-dev libmetis-dev

"Seconds" is the best of a few runs. "Value" is the workload's answer, to compare with the library's.
An iteration that fails, or takes more than LIMIT seconds, has neither.
"""
import ctypes, functools, itertools, json, math, pathlib, subprocess, sys, time
import numpy as np
import scipy
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from scipy.stats import poisson

import iterative

HERE = pathlib.Path(__file__).resolve().parent


def generator(n, moves):
    """Sparse generator from (from, to, rate) arrays; moves of rate zero are dropped."""
    src, dst, rate = (np.concatenate(part) for part in zip(*moves))
    keep = rate > 0
    q = sp.csr_matrix((rate[keep], (src[keep], dst[keep])), shape=(n, n))
    return q - sp.diags(np.asarray(q.sum(1)).ravel())


def superlu(q):
    """Stationary vector with state 0 pinned, in the ordering that suits these chains best."""
    qt = q.T.tocsc()
    lu = spla.splu(qt[1:, 1:], permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    pi = np.concatenate([[1.0], lu.solve(-qt[1:, 0].toarray().ravel())])
    return pi / pi.sum()


@functools.cache
def library():
    return ctypes.CDLL(str(HERE / "direct.so"))


def pointers(*arrays):
    return [None if v is None else ctypes.c_void_p(v.ctypes.data) for v in arrays]


def metis(a):
    """Debian's sequential MUMPS is built without METIS, so it is handed the order."""
    g = (abs(a) + abs(a.T)).tocsr()
    g.setdiag(0)
    g.eliminate_zeros()
    order, position = np.empty((2, g.shape[0]), np.int32)
    if library().nested_dissection(len(order), *pointers(g.indptr, g.indices, order, position)) < 0:
        raise RuntimeError("METIS failed")
    return position


def direct(function, ordering, order=lambda a: None):
    """The same system through a function of direct.c."""
    def solve(q):
        qt = q.T.tocsc()
        a, x = qt[1:, 1:], -qt[1:, 0].toarray().ravel()
        a.sort_indices()
        position = order(a)
        if getattr(library(), function)(len(x), *pointers(a.indptr, a.indices, a.data, x), ordering, *pointers(position)) < 0:
            raise RuntimeError(f"{function} failed")
        pi = np.concatenate([[1.0], x])
        return pi / pi.sum()
    return solve


SPARSE = {"SuperLU": superlu, "UMFPACK": direct("solve_umfpack", 1), "KLU": direct("solve_klu", 0),
          "MUMPS-AMF": direct("solve_mumps", 2), "MUMPS-METIS": direct("solve_mumps", 1, metis)}


def block_lu(local, up, down, top):
    """Block tridiagonal LU through LAPACK; up and down blocks are sparse."""
    factors, f = [], local(top)
    for i in range(top, 0, -1):
        factors.append(la.inv(-f, overwrite_a=True, check_finite=False))
        f = local(i - 1) + up(i - 1) @ (factors[-1] @ down(i))
    f[:, 0] = 1
    x = [la.solve(f.T, np.eye(len(f))[0])]
    for i, inverse in enumerate(reversed(factors)):
        x.append((x[-1] @ up(i)) @ inverse)
    total = sum(v.sum() for v in x)
    return [v / total for v in x]


def converters_block_lu(K, W, load):
    lam, size = load * K, lambda i: min(i, W) + 1

    def local(i):
        out = np.full(size(i), i + (lam if i < K else 0.0))
        if W <= i < K:
            out[-1] -= lam * i / K
        return np.diag(-out)

    up = lambda i: sp.diags([lam * (K - i) / K, lam * i / K], [0, 1], shape=(size(i), size(i + 1)), format="csr")
    down = lambda i: sp.diags([i - np.arange(size(i - 1)), np.arange(1, size(i))], [0, -1], shape=(size(i), size(i - 1)), format="csr", dtype=float)
    x = block_lu(local, up, down, K)
    return x[K].sum() + sum(i / K * x[i][W] for i in range(W, K))


def converters(solve, K, W, load):
    first = np.concatenate([[0], np.cumsum(np.minimum(np.arange(K + 2), W) + 1)])
    s = np.arange(first[K + 1])
    i = np.searchsorted(first, s, side="right") - 1
    j, lam = s - first[i], load * K
    pi = solve(generator(len(s), [
        (s, first[i + 1] + j, lam * (K - i) / K), (s, first[i + 1] + j + 1, lam * i / K * (j < W) * (i < K)),
        (s, first[i - 1] + j, 1.0 * (i - j)), (s, first[i - 1] + j - 1, 1.0 * j)]))
    return pi @ np.where((i == K) | (j == W), i / K, 0)


def segmentation(solve, W, d, M, load, retry=0.1):
    reach = [min(l + d, W) - max(1, l - d) + 1 for l in range(1, W + 1)]
    miss = np.array([sum(math.comb(W - h, j - h) / math.comb(W, j) for h in reach if h <= j) / W for j in range(W + 1)])
    s = np.arange((M + 1) * (W + 1))
    n, j = divmod(s, W + 1)
    hit, lam = (1 - miss[j]) * (j < W), load * W
    pi = solve(generator(len(s), [(s, s + 1, lam * hit), (s, s + W + 1, lam * miss[j] * (n < M)), (s, s - W, retry * n * hit), (s, s - 1, 1.0 * j)]))
    return pi @ miss[j]


def tandem(solve, queues, capacity):
    """Queues in series with blocking: arrivals at rate 0.9, service at rate 1. Mean customers."""
    shape = (capacity + 1,) * queues
    s = np.arange(math.prod(shape))
    x, step = np.unravel_index(s, shape), [(capacity + 1) ** k for k in reversed(range(queues))]
    moves = [(s, s + step[0], 0.9 * (x[0] < capacity)), (s, s - 1, 1.0 * (x[-1] > 0))]
    moves += [(s, s - step[k] + step[k + 1], 1.0 * (x[k] > 0) * (x[k + 1] < capacity)) for k in range(queues - 1)]
    return solve(generator(len(s), moves)) @ sum(x)


def dense_lapack(n):
    """Row i has weights 1 + (i*j mod 17) + (j mod 5). Probability of state 0."""
    k = np.arange(n, dtype=np.int32)
    p = 1.0 + np.outer(k, k) % 17 + k % 5
    p /= p.sum(1, keepdims=True)
    start = time.perf_counter()  # the matrix is the input: building it is not timed
    a = p.copy()
    a[k, k] -= 1
    a[:, 0] = 1
    b = np.zeros(n)
    b[0] = 1
    return la.lu_solve(la.lu_factor(a.T, overwrite_a=True, check_finite=False), b)[0], start


def slotted_arpack(W, L, load):
    """Best effort. A state lists the bursts accepted in each of the last L-1 slots."""
    lam = load * W / L
    bars = np.array(list(itertools.combinations(range(W + L - 1), L - 1)))
    taken = np.diff(bars, prepend=-1, axis=1) - 1
    code, free = taken @ (W + 1) ** np.arange(L - 2, -1, -1), W - taken.sum(1)
    pmf, tail, moves = poisson.pmf(np.arange(W + 200), lam), poisson.sf(np.arange(W + 1) - 1, lam), []
    for a in range(W + 1):
        s = np.flatnonzero(free >= a)
        moves.append((s, np.searchsorted(code, code[s] % (W + 1) ** (L - 2) * (W + 1) + a), np.where(free[s] > a, pmf[a], tail[a])))
    src, dst, prob = (np.concatenate(part) for part in zip(*moves))
    pi = spla.eigs(sp.csr_matrix((prob, (dst, src))), k=1, which="LR", tol=1e-12, v0=np.ones(len(code)))[1][:, 0].real
    overflow = np.array([pmf[f:] @ np.arange(len(pmf) - f) for f in range(W + 1)])
    return pi @ overflow[free] / pi.sum() / lam


def product(n):
    """C += A B through OpenBLAS. The sum of C after 20 products."""
    k = np.arange(n * n, dtype=float).reshape(n, n)
    a, b, c = (np.asfortranarray(x) for x in (k % 7, k % 5, np.zeros((n, n))))
    start = time.perf_counter()
    for _ in range(20):
        c = la.blas.dgemm(1.0, a, b, beta=1.0, c=c, overwrite_c=True)
    return c.sum(), start


def sparse_peers(run, *names):
    return {name: functools.partial(run, SPARSE[name]) for name in names}


WORKLOADS = {
    "kernel": {"OpenBLAS": lambda: product(512)},
    "converters-256": {"block LU": lambda: converters_block_lu(256, 128, 0.7), **sparse_peers(lambda f: converters(f, 256, 128, 0.7), "SuperLU", "UMFPACK", "KLU")},
    "converters-1024": sparse_peers(lambda f: converters(f, 1024, 512, 0.6), "UMFPACK", "MUMPS-AMF"),
    "converter-curve": sparse_peers(lambda f: sum(converters(f, 256, w, 0.7) for w in range(1, 256)), "UMFPACK"),
    "segmentation": sparse_peers(lambda f: segmentation(f, 32, 1, 1000, 0.8), "SuperLU", "UMFPACK", "KLU"),
    "tandem-2d": sparse_peers(lambda f: tandem(f, 2, 499), "UMFPACK", "MUMPS-AMF"),
    "tandem-3d": sparse_peers(lambda f: tandem(f, 3, 39), "MUMPS-AMF", "MUMPS-METIS"),
    "dense": {"LAPACK": lambda: dense_lapack(3000)},
    "slotted": {"ARPACK": lambda: slotted_arpack(16, 8, 0.7)},
    **dict.fromkeys(["kanban-4", "polling-15", "cluster-128", "polling-first-13"], iterative.PEERS),
}


def describe():
    """The versions in use, and the processor that OpenBLAS takes itself to be on."""
    blas = ctypes.CDLL("libopenblas.so.0")
    blas.openblas_get_config.restype = ctypes.c_char_p
    words = [w for w in blas.openblas_get_config().decode().split() if "_" not in w]
    return f"SciPy {scipy.__version__}, {' '.join(words)}"


def build():
    for command in ("-shared -fPIC -I/usr/include/suitesparse -o direct.so direct.c -ldmumps_seq -lumfpack -lklu -lmetis", "-o gs gs.c -lm"):
        subprocess.run(["cc", "-O2", *command.split()], cwd=HERE, check=True)


def best_of(run):
    """A run returns its value, and with it the time at which it began if its start does not count."""
    times = []
    while len(times) < 5 and sum(times) < 1:
        start = time.perf_counter()
        value = run()
        if isinstance(value, tuple):
            value, start = value
        times.append(time.perf_counter() - start)
    return {"Seconds": min(times), "Value": float(value)}


def main(workload, peer, limit):
    run = WORKLOADS[workload][peer]
    if peer in iterative.PEERS:
        return run(HERE / "chain.bin", float(limit))
    if peer in SPARSE:
        library()  # loading it is not timed
    return best_of(run)


if __name__ == "__main__":
    if len(sys.argv) == 4:
        print(json.dumps(main(*sys.argv[1:])))
    else:
        build()
        print(json.dumps({"Versions": describe(), "Peers": {name: list(peers) for name, peers in WORKLOADS.items()}}))
