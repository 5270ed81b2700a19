#include <math.h>

double model(int n, const double *x, double *g) {
    double f = 0;
    for (int i = 0; i < n; i++) {
        f += exp(x[i]) - 3 * (i + 1) * x[i];
        if (g) g[i] = exp(x[i]) - 3 * (i + 1);
    }
    return f;
}

double myvalue(double *x, long n) { return model(n, x, 0); }
void mygrad(double *g, double *x, long n) { model(n, x, g); }

/* Its minimum moves with each call, so a run that sees another's calls ends elsewhere. */
double drifting(int n, const double *x, double *g) {
    static int calls;
    if (g) g[0] = x[0];
    return n * x[0] * x[0] / 2 - 1e-9 * ++calls;
}
