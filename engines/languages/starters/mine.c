/* Gradient descent with Barzilai-Borwein trial steps and backtracking. Replace it with your own method.
 *
 * cgbench: stopping_rule = rule7
 * That line says that success means that no component of the gradient exceeds run->tol.
 */
#include <math.h>
#include <stdlib.h>

#include "cgbench.h"

enum { CONVERGED, TOO_MANY_ITERATIONS, NO_LOWER_POINT, NOT_FINITE, STOPPED, NO_MEMORY };

static double dot(int n, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

/* The largest absolute component, or NaN if there is one. */
static double largest(int n, const double *v) {
    double size = 0;
    for (int i = 0; i < n; i++)
        if (isnan(v[i]) || fabs(v[i]) > size) size = fabs(v[i]);
    return size;
}

static int descend(const cgbench_run *run, double *x, double *f, double *g, double *trial, double *new_g) {
    const int n = run->n;
    const double maxiter = cgbench_option(run, "maxiter", 1000); /* As in -e mine.c:solve:maxiter=50. */
    double new_f, step = 1;

    /* Each call gives 0, or else the run is over. Pass NULL for an f or a g that is not wanted. */
    if (cgbench_evaluate(run, x, f, g)) return STOPPED;
    for (int k = 0;; k++) {
        const double gnorm = largest(n, g), gg = dot(n, g, g);
        if (!isfinite(*f) || !isfinite(gnorm)) return NOT_FINITE;
        if (gnorm <= run->tol) return CONVERGED;
        if (k >= maxiter) return TOO_MANY_ITERATIONS;

        for (int halvings = 0;; halvings++, step /= 2) {
            if (halvings == 60) return NO_LOWER_POINT;
            for (int i = 0; i < n; i++) trial[i] = x[i] - step * g[i];
            if (cgbench_evaluate(run, trial, &new_f, NULL)) return STOPPED;
            if (new_f <= *f - 1e-4 * step * gg) break;
        }
        if (cgbench_evaluate(run, trial, NULL, new_g)) return STOPPED;

        const double curvature = gg - dot(n, g, new_g);
        step = curvature > 0 ? step * gg / curvature : 1;
        *f = new_f;
        for (int i = 0; i < n; i++) x[i] = trial[i], g[i] = new_g[i];
        if (cgbench_iterate(run, x)) return STOPPED;
    }
}

/* x holds the start, and then the answer. Returning 0 claims success. */
int solve(const cgbench_run *run, double *x) {
    const size_t n = (size_t)run->n;
    double f, *work = (double *)malloc(3 * n * sizeof *work);
    if (!work) return NO_MEMORY;
    const int status = descend(run, x, &f, work, work + n, work + 2 * n);

    /* Claims are optional. `cgbench conform` tests those that are made. */
    cgbench_claim(run, "f", f);
    cgbench_claim_gradient(run, work);
    if (status == TOO_MANY_ITERATIONS) cgbench_claim_outcome(run, "iteration_limit", "Raise maxiter.");
    free(work);
    return status;
}
