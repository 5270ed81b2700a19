/* libLBFGS, Okazaki's port of Nocedal's L-BFGS, with its default search of More and Thuente.
 *
 * cgbench: libs = lbfgs
 * cgbench: stopping_rule = other
 * Its own test is |g| <= tol * max(1, |x|), so in a comparison it gets tol = 0 and cgbench stops it.
 */
#include <lbfgs.h>
#include <math.h>
#include <string.h>

#include "cgbench.h"

typedef struct {
    const cgbench_run *run;
    int stopped;
} context;

/* This callback has no way to stop the library, so after a stop it gives NaN until the search gives up. */
static double evaluate(void *data, const double *x, double *g, const int n, const double step) {
    context *c = data;
    double f = NAN;
    (void)n, (void)step;
    c->stopped = c->stopped || cgbench_evaluate(c->run, x, &f, g);
    return f;
}

static int progress(void *data, const double *x, const double *g, const double f, const double xnorm,
                    const double gnorm, const double step, int n, int k, int evaluations) {
    context *c = data;
    (void)xnorm, (void)gnorm, (void)step, (void)n, (void)k, (void)evaluations;
    c->stopped = c->stopped || cgbench_iterate_with(c->run, x, f, g);
    return c->stopped ? LBFGSERR_CANCELED : 0;
}

int solve(const cgbench_run *run, double *x) {
    lbfgs_parameter_t parameters;
    lbfgs_parameter_init(&parameters);
    parameters.epsilon = run->tol;
    parameters.m = (int)cgbench_option(run, "m", parameters.m);
    parameters.max_iterations = (int)fmin(cgbench_option(run, "maxiter", 0), 1e9); /* 0 means no limit. */

    context c = {run, 0};
    double f = NAN, *aligned = lbfgs_malloc(run->n); /* A build that uses SSE needs this. */
    if (!aligned) return LBFGSERR_OUTOFMEMORY;
    memcpy(aligned, x, (size_t)run->n * sizeof *x);
    int status = lbfgs(run->n, aligned, &f, evaluate, progress, &c, &parameters);
    memcpy(x, aligned, (size_t)run->n * sizeof *x);
    lbfgs_free(aligned);

    cgbench_claim(run, "f", f);
    if (status == LBFGSERR_MAXIMUMITERATION) cgbench_claim_outcome(run, "iteration_limit", NULL);
    if (status >= LBFGSERR_OUTOFINTERVAL && status <= LBFGSERR_INCREASEGRADIENT && status != LBFGSERR_MAXIMUMITERATION)
        cgbench_claim_outcome(run, "line_search_failed", NULL);
    return status == LBFGS_ALREADY_MINIMIZED ? 0 : status;
}
