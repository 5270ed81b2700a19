/* The gradient methods of GSL's multimin, in the loop that its manual gives.
 *
 * cgbench: libs = gsl gslcblas
 * cgbench: stopping_rule = other
 * Its own test is on the Euclidean norm of g, so in a comparison it gets tol = 0 and cgbench stops it.
 */
#include <gsl/gsl_errno.h>
#include <gsl/gsl_multimin.h>
#include <math.h>
#include <string.h>

#include "cgbench.h"

typedef struct {
    const cgbench_run *run;
    int stopped;
} context;

/* The callbacks have no way to stop the library, so after a stop they give NaN until the iteration ends. */
static void both(const gsl_vector *x, void *data, double *f, gsl_vector *g) {
    context *c = data;
    c->stopped = c->stopped || cgbench_evaluate(c->run, x->data, f, g ? g->data : NULL);
    if (c->stopped && f) *f = NAN;
    if (c->stopped && g) gsl_vector_set_all(g, NAN);
}

static double value(const gsl_vector *x, void *data) {
    double f;
    both(x, data, &f, NULL);
    return f;
}

static void gradient(const gsl_vector *x, void *data, gsl_vector *g) { both(x, data, NULL, g); }

static int minimise(const cgbench_run *run, double *x, const gsl_multimin_fdfminimizer_type *method) {
    /* The manual's example takes a first step of 0.01, and it recommends 0.1 for the accuracy of a search. */
    const double step_size = cgbench_option(run, "step_size", 0.01);
    const double line_tol = cgbench_option(run, "line_tol", 0.1);
    const double maxiter = cgbench_option(run, "maxiter", 15000);
    const size_t n = (size_t)run->n;
    context c = {run, 0};
    gsl_multimin_function_fdf objective = {value, gradient, both, n, &c};
    gsl_vector_view start = gsl_vector_view_array(x, n);

    gsl_set_error_handler_off(); /* The default handler aborts. */
    gsl_multimin_fdfminimizer *s = gsl_multimin_fdfminimizer_alloc(method, n);
    if (!s) return GSL_ENOMEM;
    int status = gsl_multimin_fdfminimizer_set(s, &objective, &start.vector, step_size, line_tol);
    for (int k = 0; !status && gsl_multimin_test_gradient(s->gradient, run->tol) != GSL_SUCCESS; k++) {
        status = k < maxiter ? gsl_multimin_fdfminimizer_iterate(s) : GSL_EMAXITER;
        if (!status && (c.stopped || cgbench_iterate_with(run, s->x->data, s->f, s->gradient->data)))
            status = GSL_CONTINUE;
    }

    memcpy(x, s->x->data, n * sizeof *x);
    cgbench_claim(run, "f", s->f);
    cgbench_claim_gradient(run, s->gradient->data);
    const char *outcome = status == GSL_EMAXITER ? "iteration_limit" : NULL;
    cgbench_claim_outcome(run, status == GSL_ENOPROG ? "line_search_failed" : outcome, gsl_strerror(status));
    gsl_multimin_fdfminimizer_free(s);
    return status;
}

int bfgs2(const cgbench_run *run, double *x) { return minimise(run, x, gsl_multimin_fdfminimizer_vector_bfgs2); }

int conjugate_pr(const cgbench_run *run, double *x) {
    return minimise(run, x, gsl_multimin_fdfminimizer_conjugate_pr);
}
