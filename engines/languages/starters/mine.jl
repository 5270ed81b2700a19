# Gradient descent with Barzilai-Borwein trial steps and backtracking.
#
# f(x) asks for the value, and g!(g, x) fills in the gradient. `-e mine.jl:solve:maxiter=50` sets a keyword.
#
# Success means that no component of the gradient exceeds tol:
# cgbench: stopping_rule = rule7
function solve(f, g!, x0; tol = 1e-6, maxiter = 1000, callback = Returns(false))
    x, g = copy(x0), similar(x0)
    value = f(x)
    g!(g, x)
    step, iterations, nfunc = 1.0, 0, 1
    while isfinite(value) && maximum(abs, g) > tol && iterations < maxiter
        slope, found, trial = inner(g, g), false, value
        for _ in 1:60
            trial = f(x .- step .* g)
            nfunc += 1
            found = trial <= value - 1e-4 * step * slope  # This is false for NaN.
            found && break
            step /= 2
        end
        found || break  # There is no lower point. x, value and g still belong together.
        s, old_g = -step .* g, copy(g)
        x .+= s
        value = trial
        g!(g, x)
        iterations += 1
        curvature = inner(s, g .- old_g)
        step = curvature > 0 ? inner(s, s) / curvature : 1.0
        callback(x, value, g) && break  # Showing iterates is optional.
    end
    success = isfinite(value) && maximum(abs, g) <= tol
    return (; x, success, f = value, g, iterations, nfunc, ngrad = iterations + 1)  # x alone would do.
end

# LinearAlgebra.dot is quicker, but the order of its sum differs between machines.
inner(a, b) = mapfoldl(i -> a[i] * b[i], +, eachindex(a, b))
