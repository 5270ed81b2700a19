# Gradient descent with Barzilai-Borwein trial steps and backtracking.
#
# fn(x) asks for the value, and gr(x) for the gradient. `-e mine.R:solve:maxiter=50` sets a parameter.
#
# Success means that no component of the gradient exceeds tol:
# cgbench: stopping_rule = rule7
solve <- function(par, fn, gr, tol = 1e-6, maxiter = 1000, callback = function(...) FALSE) {
  f <- fn(par)
  g <- gr(par)
  step <- 1
  iterations <- 0
  nfunc <- 1
  while (is.finite(f) && isTRUE(max(abs(g)) > tol) && iterations < maxiter) {
    slope <- dot(g, g)
    for (trials in 1:60) {
      s <- -step * g
      trial <- fn(par + s)
      found <- isTRUE(trial <= f - 1e-4 * step * slope)  # This is false for NaN.
      if (found) break
      step <- step / 2
    }
    nfunc <- nfunc + trials
    if (!found) break  # There is no lower point. par, f and g still belong together.
    old_g <- g
    par <- par + s
    f <- trial
    g <- gr(par)
    iterations <- iterations + 1
    curvature <- dot(s, g - old_g)
    step <- if (isTRUE(curvature > 0)) dot(s, s) / curvature else 1
    if (callback(par, f, g)) break  # Showing iterates is optional.
  }
  success <- is.finite(f) && isTRUE(max(abs(g)) <= tol)
  list(
    par = par, convergence = if (success) 0 else 1,
    value = f, gradient = g, iterations = iterations, nfunc = nfunc, ngrad = iterations + 1
  )
}

# sum(a * b) is quicker, but adds in extended precision on some machines and not on others.
dot <- function(a, b) {
  total <- 0
  for (term in a * b) total <- total + term
  total
}
