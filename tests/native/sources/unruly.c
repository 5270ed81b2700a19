/* Solvers that misbehave, or that use one part of the interface. On the bowl x'x/2, `halve` has x = 2^-k. */
#include <stdio.h>
#include <stdlib.h>

#include "cgbench.h"

static void halve(const cgbench_run *run, double *x) {
    double f, g[100];
    cgbench_evaluate(run, x, &f, g);
    for (int i = 0; i < run->n; i++) x[i] -= g[i] / 2;
}

int deaf(const cgbench_run *run, double *x) {
    for (double g[100];;) {
        halve(run, x);
        cgbench_evaluate(run, x, NULL, g);
        cgbench_iterate(run, x);
    }
}

int deaf_and_mute(const cgbench_run *run, double *x) {
    for (;;) halve(run, x);
}

int crashes(const cgbench_run *run, double *x) {
    halve(run, x);
    return *(volatile int *)run->lower;
}

int exits(const cgbench_run *run, double *x) {
    halve(run, x);
    exit(0);
}

int hangs(const cgbench_run *run, double *x) {
    halve(run, x);
    puts("hanging");
    fflush(stdout);
    for (volatile int ever = 1; ever;) {}
    return 1;
}

int floods(const cgbench_run *run, double *x) {
    for (int line = 0; line < 2000; line++) printf("line %d\n%999s\n", line, "");
    return deaf(run, x);
}

int remembers(const cgbench_run *run, double *x) {
    static int runs;
    halve(run, x);
    return ++runs;
}

int newton(const cgbench_run *run, double *x) {
    double g[1], one[1] = {1}, curvature[1];
    if (cgbench_evaluate(run, x, NULL, g) || cgbench_hessp(run, x, one, curvature)) return 1;
    x[0] -= g[0] / curvature[0];
    return 0;
}

int echoes(const cgbench_run *run, double *x) {
    x[0] = cgbench_option(run, "First_Step", -1);
    x[1] = run->tol;
    cgbench_claim(run, "nfunc", 7);
    cgbench_claim_outcome(run, cgbench_option_text(run, "ending", NULL), cgbench_option_text(run, "note", "none"));
    return 5;
}
