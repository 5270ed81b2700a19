/* For native.py: a cheap objective, a host in C alone, and a solver that only makes requests. */
#include <stdlib.h>
#include <time.h>

#include "cgbench.h"

/* Rosenbrock's chain. With no exp or sin in it, it leaves the bridge the least to hide behind. */
__attribute__((noinline)) double chain(int n, const double *x, double *g) {
    double f = 0;
    if (g) g[0] = 0;
    for (int i = 0; i + 1 < n; i++) {
        double bend = x[i + 1] - x[i] * x[i], miss = 1 - x[i];
        f += 100 * bend * bend + miss * miss;
        if (g) g[i] += -400 * bend * x[i] - 2 * miss, g[i + 1] = 200 * bend;
    }
    return f;
}

typedef struct {
    int n, iterations_left;
} host;

static int request(void *data, int kind, const double *x, const double *v, double *f, double *g) {
    host *h = data;
    (void)v;
    if (kind == CGBENCH_ITERATE) return --h->iterations_left <= 0;
    double value = kind == CGBENCH_EVALUATE ? chain(h->n, x, g) : 0;
    if (f) *f = value;
    return 0;
}

static const char *note(void *data, int kind, const char *name, const char *text, double *number) {
    (void)data, (void)kind, (void)name, (void)text, (void)number;
    return NULL;
}

/* The seconds that a solver takes for some iterations, with no Python anywhere. */
double alone(int (*solve)(const cgbench_run *, double *), int n, double *x, int iterations) {
    host h = {n, iterations};
    cgbench_run run = {CGBENCH_VERSION, n, 0, NULL, NULL, 0, &h, request, note};
    struct timespec began, ended;
    clock_gettime(CLOCK_MONOTONIC, &began);
    solve(&run, x);
    clock_gettime(CLOCK_MONOTONIC, &ended);
    return (double)(ended.tv_sec - began.tv_sec) + 1e-9 * (double)(ended.tv_nsec - began.tv_nsec);
}

int asks(const cgbench_run *run, double *x) {
    double f, *g = malloc((size_t)run->n * sizeof *g);
    for (int left = (int)cgbench_option(run, "requests", 0); left > 0; left--, x[0] += 1e-9)
        if (cgbench_evaluate(run, x, &f, g)) break;
    free(g);
    return 1;
}
