"""Plain iteration on a chain that is read from a file, whose layout gs.c describes.

Each peer runs on one thread. Its time is the CPU time from the chain in memory to the answer.
"""
import functools, json, subprocess, time
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as spla


def gauss_seidel(direction, path, limit):
    return json.loads(subprocess.run([path.with_name("gs"), path, direction, str(limit)], stdout=subprocess.PIPE, check=True).stdout)


def bicgstab(path, limit):
    """On the jump chain, with no other preconditioner, to a residual of 1e-12 in the 2-norm."""
    with open(path, "rb") as f:
        n, moves, question, start = np.fromfile(f, "<i4", 4)
        first, to, rate, reward, mark = (np.fromfile(f, *part) for part in [("<i4", n + 1), ("<i4", moves), ("<f8", moves), ("<f8", n), ("u1", n)])
    began = time.process_time()

    def watch(_):
        if time.process_time() - began > limit:
            raise TimeoutError

    q = sp.csr_matrix((rate, to, first), shape=(n, n))
    out = np.asarray(q.sum(1)).ravel()
    stay = np.divide(1, out, out=np.zeros(n), where=(out > 0) & (mark == 0))
    a, b, uniform = (sp.identity(n) - sp.diags(stay) @ q).tocsr(), 1.0 * (mark == 1), np.full(n, 1 / n)
    if question == 0:
        balance = a.T.tocsr()
        a, b = spla.LinearOperator((n, n), lambda x: balance @ x + x.sum() / n), uniform
    try:
        x, status = spla.bicgstab(a, b, x0=uniform, tol=1e-12, atol=0, maxiter=10**6, callback=watch)
    except TimeoutError:
        return {}
    value = x * stay @ reward / (x @ stay) if question == 0 else x[start]
    return {} if status else {"Seconds": time.process_time() - began, "Value": float(value)}


PEERS = {"BiCGSTAB": bicgstab, **{f"Gauss-Seidel, {way}": functools.partial(gauss_seidel, way) for way in ("forward", "backward")}}
