# Gradient descent with Barzilai-Borwein trial steps and backtracking. Replace it with your own method.
#
# fn(x) asks for the value, and gr(x) for the gradient. -e mine.R:solve:maxiter=50 sets a parameter.
#
# cgbench: stopping_rule = rule7
# That line says that success means that no component of the gradient exceeds tol.
solve <- function(par, fn, gr, tol = 1e-6, maxiter = 1000, callback = function(...) FALSE) {
  f <- fn(par)
  g <- gr(par)
  step <- 1
  k <- 0
  while (all(is.finite(c(f, g))) && max(abs(g)) > tol && k < maxiter) {
    gg <- dot(g, g)
    for (attempt in 1:60) {
      trial <- par - step * g
      new_f <- fn(trial)
      is_lower <- isTRUE(new_f <= f - 1e-4 * step * gg)  # This is false for NaN.
      if (is_lower) break
      step <- step / 2
    }
    if (!is_lower) break
    new_g <- gr(trial)
    curvature <- gg - dot(g, new_g)
    step <- if (isTRUE(curvature > 0)) step * gg / curvature else 1
    par <- trial
    f <- new_f
    g <- new_g
    k <- k + 1
    if (callback(par, f, g)) break  # Showing iterates is optional. TRUE means stop.
  }

  # All but par are claims, which are optional. `cgbench conform` tests those that are made.
  success <- is.finite(f) && isTRUE(max(abs(g)) <= tol)
  list(par = par, convergence = if (success) 0 else 1, value = f, gradient = g, iterations = k)
}

# sum(a * b) is quicker, but adds in extended precision on some machines and not on others.
dot <- function(a, b) {
  total <- 0
  for (term in a * b) total <- total + term
  total
}
